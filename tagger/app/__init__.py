"""The app: a page and its data, served to the user's own browser."""

"""The scripts, styles and markup of the offline map and of the app. There is no build step."""

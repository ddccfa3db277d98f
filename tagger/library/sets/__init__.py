"""The sets that the DJ saves in the app."""

"""Mixxx: keys, crates and playlists written straight into its SQLite library."""

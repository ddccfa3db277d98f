"""Reading the playlists and crates of DJ programs. Nothing here writes to a library."""

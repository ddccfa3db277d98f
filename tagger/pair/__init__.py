"""Two tracks' audio: passages, shifts and rendering."""

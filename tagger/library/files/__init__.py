"""Finding music files, and telling whether two paths mean one file."""

"""A set as one recording: when each track plays, its faders, and the stream of samples."""

"""Engine DJ, whose playlists tagger reads and never writes."""

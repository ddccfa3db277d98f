"""Apple Music and iTunes, whose playlists tagger reads and never writes."""

"""File formats, each seen as audio, a list of tag entries, and other bytes to be kept."""

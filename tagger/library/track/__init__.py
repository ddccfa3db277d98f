"""A track: its analysis, with the key, tempo, grid and cues that the DJ has chosen."""

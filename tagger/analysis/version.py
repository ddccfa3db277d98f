"""The analyser's version. Quick to import."""

# Raise this whenever results change: `retag` then refreshes the tags of older versions.
ANALYSER_VERSION = 3
FIRST_WITH_CUES = 2
"""Earlier versions found no grid, cues or energy level."""

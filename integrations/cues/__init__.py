"""What delivering grids and cues has in common in all DJ programs."""

"""Delivering grids and cues: what is the same in all DJ programs."""

"""Onsets, tempo, beat grid and downbeats."""

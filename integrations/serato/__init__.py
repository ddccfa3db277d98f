"""Serato: crates on each drive, and cues in the tracks' own tags."""

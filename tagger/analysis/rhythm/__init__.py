"""Onsets and tempo."""

"""Tagging new music as it arrives."""

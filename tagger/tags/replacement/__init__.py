"""Replacing a music file with a verified copy."""

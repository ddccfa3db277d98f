"""Tagging, editing and restoring files, and keeping the index up to date."""

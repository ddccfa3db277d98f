"""Tagging, editing and restoring files, and keeping the index in step."""

"""Storing an Analysis in a file, and leaving all else as it was."""

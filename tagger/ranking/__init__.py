"""Compatibility, suggestions and set order, on catalog rows and without audio."""

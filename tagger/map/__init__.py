"""The library as a picture."""

"""Searching the library: the query syntax, and the listing that it searches."""

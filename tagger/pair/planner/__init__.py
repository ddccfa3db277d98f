"""Choosing where each track of a set hands over to the next, by listening to both."""

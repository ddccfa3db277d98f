"""Whole jobs, for any front end. They return values or yield events, and never print."""

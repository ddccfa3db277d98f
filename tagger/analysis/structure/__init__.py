"""Sections, cues and energy."""

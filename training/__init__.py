"""Fits the models that ship with tagger. Run its scripts as ``python -m training.NAME``."""

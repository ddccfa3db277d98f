"""Decoding, encoding and signal processing that know nothing about music."""

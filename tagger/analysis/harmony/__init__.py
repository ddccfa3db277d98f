"""Tuning, pitch salience, key and TIVs."""

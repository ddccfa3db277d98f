"""Key, root note, tuning and harmonic compatibility for DJ libraries."""

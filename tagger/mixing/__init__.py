"""Which tracks go together, in what order, and how they sound."""

"""Files to samples and back, and what is done to samples whatever the music."""

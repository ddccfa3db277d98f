"""Files as the operating systems present them, with their differences in small functions."""

"""One adapter per DJ program."""

"""One folder for each DJ program, and a record for it in `registry`."""

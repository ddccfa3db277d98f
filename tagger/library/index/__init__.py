"""The SQLite index of the library's tracks."""

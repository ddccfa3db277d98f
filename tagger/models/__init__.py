"""The papers as pure array functions, one model a file."""

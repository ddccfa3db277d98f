"""What the user can choose, and the file that holds it. Quick to import."""

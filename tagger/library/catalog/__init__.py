"""What ranking and searching need of each track, as one array for the library."""

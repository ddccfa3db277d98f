"""Running the watcher from login."""

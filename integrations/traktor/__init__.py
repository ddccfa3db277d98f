"""Traktor: playlists as NML files to import. The user's collection is only ever read."""

"""Rekordbox: playlists as XML files to import. Its own library is only ever read."""

"""Steps that workflows share: turning what the user names into up-to-date tracks."""

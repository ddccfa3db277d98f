"""The steps that the Windows installer and uninstaller run with the installed Python."""

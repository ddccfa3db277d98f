"""Files, processes and launchers, with the differences between systems in small functions."""

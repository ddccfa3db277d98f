"""From samples to one frozen Analysis."""

"""What the DJ programs have in common."""

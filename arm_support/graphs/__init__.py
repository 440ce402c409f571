"""Which nodes make a mode, and the two starters."""

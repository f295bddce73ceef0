"""Takes: what was heard, and the mixer's changes that made it."""

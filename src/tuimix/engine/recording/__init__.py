"""Takes: what was heard, and the mixer's moves that made it."""

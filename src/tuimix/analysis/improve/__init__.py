"""Makes a song's loops again from better stems, a passage at a time, each in its own place."""

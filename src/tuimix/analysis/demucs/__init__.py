"""HT Demucs, which runs in a Python of its own: setting it up, running it, and its results."""

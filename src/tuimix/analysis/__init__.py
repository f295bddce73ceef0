"""From a song file to its loops. Start at pipeline.py."""

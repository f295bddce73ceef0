"""The ready-made loops and single hits of a sample pack. Start at reading.py."""

"""Slices on pads, and the patterns played on them. Start at pads.py."""

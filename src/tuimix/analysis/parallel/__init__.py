"""Sharing an analysis among threads, and networks that keep to their caller's."""

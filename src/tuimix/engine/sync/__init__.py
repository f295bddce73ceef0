"""Keeping time with other instruments. Start at source.py; sync.py and follower.py use it."""

"""HT Demucs, which runs in a Python of its own: setting it up, running it, and its results.

Start at `setup.py` for the first, and at `process.py` for the rest.
"""

"""Composes and synthesises the songs in demo_audio/."""

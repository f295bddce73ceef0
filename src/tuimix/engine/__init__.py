"""The process that owns the jam, the clock and the sound, and its client."""

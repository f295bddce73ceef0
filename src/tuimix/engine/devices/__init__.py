"""Sound cards and MIDI controllers."""

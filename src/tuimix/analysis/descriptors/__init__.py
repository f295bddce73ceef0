"""What fit knows of a loop: its chords, notes and groove. Start at describe.py."""

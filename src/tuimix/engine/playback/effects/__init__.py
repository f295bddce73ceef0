"""The effects, one to a file. table.py lists them, effect.py is what each does, and rack.py runs
them. A loop's own EQ and filter need no state, and tone.py applies them ahead of time.
"""

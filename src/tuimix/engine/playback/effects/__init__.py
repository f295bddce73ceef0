"""The effects, one to a file. table.py lists them, and effect.py is what each does.

rack.py runs those that the loops share, and inserts.py those that each loop has for itself.
"""

"""The one SQLite file that lists a whole collection. Start at database.py, then query.py."""

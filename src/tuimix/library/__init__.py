"""Songs, jams and settings on disk."""

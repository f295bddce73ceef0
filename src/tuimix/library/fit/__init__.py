"""Ranking loops by how well they go with what is playing. Start at ranking.py."""

"""Tempo, metre and downbeats. Start at finder.py."""

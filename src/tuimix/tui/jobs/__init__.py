"""Slow work that the interface starts: analyses, edits and exports."""

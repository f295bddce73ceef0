"""Loops as files for a DAW."""

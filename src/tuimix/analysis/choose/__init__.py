"""Choosing among candidates without knowing the parts: measure, judge, then pick a set."""

"""Stands in the way of Ableton Link, which multicasts on every interface."""

raise ImportError("Tests run Link only in a network namespace of their own.")

"""Choosing among candidates without knowing the parts. Start at choosing.py.

shortlist → candidates → features and quality_model → rated_candidates → best_loops → arrangement
"""

"""The commands that need the analysis, whoever gives them. Start at dispatch.py."""

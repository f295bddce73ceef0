"""Runs the real interface in tmux, for pictures, tests and benchmarks."""

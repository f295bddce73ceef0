"""A loop's effects, one to a file. Each is a frequency response, and chain.py applies them."""

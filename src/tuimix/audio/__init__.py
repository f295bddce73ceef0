"""Decoding, spectrograms, stretching and filters: arrays in, arrays out."""

"""Decoding, spectrograms, stretching and limiting: arrays in, arrays out."""

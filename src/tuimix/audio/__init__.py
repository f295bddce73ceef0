"""Sound and its files: decoding, tags and marks, spectra, stretching, slicing and levels."""

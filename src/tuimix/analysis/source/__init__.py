"""The song as the analysis takes it in: its signal, and the passes over the whole of it."""

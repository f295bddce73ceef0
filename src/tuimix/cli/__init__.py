"""One small module per command, each importing its heavy parts when run."""

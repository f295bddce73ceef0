"""What stands between Textual and a real terminal, near or far."""

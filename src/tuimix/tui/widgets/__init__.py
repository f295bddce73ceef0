"""The header, the board of tiles, the status lines and the footer, and what panels hold."""

"""What a user can do to a tile: swap, split and subtract."""

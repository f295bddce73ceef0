"""What opens under the tiles. The music, and the tiles above it, carry on."""

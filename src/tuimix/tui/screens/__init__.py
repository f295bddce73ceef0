"""The panels that open under the tiles. The music, and the tiles above it, carry on."""

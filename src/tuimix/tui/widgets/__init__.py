"""The parts of the screen, from top to bottom: header, board, sheet, status and footer."""

"""What a player can ask for: the table of actions, their grammar, their edits, and undo."""

"""From keys and pastes to commands: the table of actions, and the keys that give them."""

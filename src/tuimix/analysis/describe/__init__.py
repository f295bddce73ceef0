"""From a chosen candidate to a loop: its finished sound, kind, key, label and layout."""

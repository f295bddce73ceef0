"""What the interface knows: the state of the engine, the cursor, and the work in progress."""

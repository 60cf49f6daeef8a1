"""Controls and text that are bound to a state."""

"""The layer for checking a plan in a traffic simulator. It is empty so far."""

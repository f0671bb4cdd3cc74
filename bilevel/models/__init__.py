"""Models that turn a study into an upper-level problem."""

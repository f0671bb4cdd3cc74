"""Sites along the way that people travel, after Zeng, and Teodorović and Šelmić."""

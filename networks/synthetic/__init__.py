"""Synthetic example studies, made by seeded code. None of their data was observed."""

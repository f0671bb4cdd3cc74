"""Who travels: employees and background trips, from tables, matrices or a gravity model."""

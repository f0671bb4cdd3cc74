"""What a result means for a planner: the figures behind the dashboard, exports and report."""

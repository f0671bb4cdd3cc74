"""What a planner asks once there is a plan: how sure, in which order, at what price, what if."""

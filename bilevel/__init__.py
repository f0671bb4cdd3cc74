"""Choose office sites, and find the traffic that follows."""

"""The lower level: user equilibrium over route and destination."""

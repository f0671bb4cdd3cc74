"""The Pyomo engine: a path model with the BPR integral made piecewise linear."""

"""Vertex solutions: the dual simplex method, crossover, and what a basis tells."""

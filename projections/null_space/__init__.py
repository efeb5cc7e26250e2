"""Bases of the null space of a matrix."""

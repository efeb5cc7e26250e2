"""Quadratic programs with equations alone, by conjugate gradients in the null space."""

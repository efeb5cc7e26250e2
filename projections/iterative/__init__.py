"""Conjugate gradients, their preconditioners, and projections that are computed by them."""

"""The optimisation: interior-point methods built on projections."""

"""Sparse building blocks that the backends share: patterns, orderings, symbolic analysis and LDLᵀ."""

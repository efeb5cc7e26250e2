"""Solving a model again after a change, from what the last solve left behind."""

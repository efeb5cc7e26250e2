"""Solving on a face, and changing the face: the polish, and the active-set method."""

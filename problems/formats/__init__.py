"""Model files: MPS, LP, SMPS and decompositions. `problems.read` and `problems.write` are the way in."""

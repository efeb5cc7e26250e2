"""Small model files to try the solver on."""

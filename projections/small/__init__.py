"""The factorisations of matrices so small that a call to Python or to the BLAS would cost more than the work."""

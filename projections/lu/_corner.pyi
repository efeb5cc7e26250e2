# Only other kernels use the corner.

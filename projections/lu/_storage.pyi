# Only other kernels use these containers.

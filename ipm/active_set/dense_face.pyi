class DenseFace:
    changes: int

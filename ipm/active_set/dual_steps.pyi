from ipm.active_set.dense_face import DenseFace

NAME: str
BACKEND: str
REASON: str

class DualSteps(DenseFace):
    steps: int

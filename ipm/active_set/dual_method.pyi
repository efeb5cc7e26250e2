NAME: str
BACKEND: str
REASON: str

class DualMethod:
    steps: int
    changes: int

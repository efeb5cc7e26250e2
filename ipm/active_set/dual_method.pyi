NAME: str
BACKEND: str
REASON: str

class Damping:
    dual: float

from ipm.methods.algebra import Algebra
from ipm.methods.termination import Polisher
from ipm.transform._standard_form import Standardiser

class Face(Polisher):
    def __init__(self, standardiser: Standardiser, algebra: Algebra) -> None: ...

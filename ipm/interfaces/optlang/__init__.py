"""optlang and COBRApy: `cobra_model.solver = ipm.interfaces.optlang`. Each solve starts from the last basis."""

from ipm.interfaces.common import needs

with needs("optlang"):
    import optlang  # noqa: F401

from ipm.interfaces.optlang.configuration import Configuration
from ipm.interfaces.optlang.elements import Constraint, Objective, Variable
from ipm.interfaces.optlang.model import Model, infeasible_subset

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable", "infeasible_subset"]

# optlang knows an interface by the module of its classes.
for _class in (Configuration, Constraint, Model, Objective, Variable):
    _class.__module__ = __name__

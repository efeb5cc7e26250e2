"""Everything inside a solve minimises."""

from __future__ import annotations

from problems.model import Model, stored, unchecked_copy


def as_minimisation(model: Model) -> Model:
    """A checked copy: the caller may have changed the model's arrays since it was made."""
    model = unchecked_copy(
        model.replace(row_names=None, column_names=None), row_names=model.row_names, column_names=model.column_names
    )
    if not model.maximize:
        return model
    hessian = None if (H := stored(model, "hessian")) is None else -H
    return unchecked_copy(model, c=-model.c, offset=-model.offset, hessian=hessian, maximize=False)

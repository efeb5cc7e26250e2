import ast
from importlib.util import find_spec
from pathlib import Path

import pytest

OPTIMISERS = ("highspy", "clarabel", "piqp", "scipy.optimize.linprog", "scipy.optimize.milp")


def imports(package):
    """Every name that the package's Python files and kernels import."""
    root = Path(find_spec(package).origin).parent
    for path in root.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for path in [*root.rglob("*.pyx"), *root.rglob("*.px[di]")]:
        for words in map(str.split, path.read_text(encoding="utf-8").splitlines()):
            if len(words) > 1 and words[0] in ("from", "import", "cimport"):
                yield words[1]


@pytest.mark.parametrize(("package", "other"), [("problems", "projections"), ("projections", "problems")])
def test_the_lower_packages_stand_alone(package, other):
    found = {name.split(".")[0] for name in imports(package)}
    assert "numpy" in found
    assert not found & {"ipm", other}


@pytest.mark.parametrize("package", ["problems", "projections", "ipm"])
def test_no_other_optimiser_is_imported(package):
    assert not [name for name in imports(package) if name.startswith(OPTIMISERS)]

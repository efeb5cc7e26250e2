import ast
import graphlib
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

OPTIMISERS = ("highspy", "clarabel", "piqp", "scipy.optimize.linprog", "scipy.optimize.milp")
PACKAGES = ("problems", "projections", "ipm")
# From the bottom up. A folder, or a module at the top of its package, imports only from earlier lines.
LAYERS = {
    "ipm": """
        _installation _moved history vertex
        report
        result
        runtime
        transform
        presolve
        checks
        simplex
        methods
        refine active_set
        driver
        batch warm_start distributed equality_qp analysis
        experiments interfaces
        cli
        __main__
    """,
    "projections": """
        _installation _moved base
        sparse dense
        structure
        lu orthogonal small
        iterative
        backends
        frontend
        conditioning
        rank
        high_precision
        distributed testing
    """,
}


def python_imports(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def cython_imports(text):
    for source, names in re.findall(r"^\s*from (\S+) c?import \(?([\w, ]*)", text, re.MULTILINE):
        yield from (f"{source}.{name.strip()}" for name in names.split(","))
    yield from re.findall(r"^\s*c?import (\S+)", text, re.MULTILINE)


@cache
def imports(package):
    """For each module of the package, kernels included, every name that it imports, even inside a function."""
    root, found = Path(find_spec(package).origin).parent, {}
    for path in root.rglob("*"):
        module = ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__")
        if path.suffix == ".pyi":  # in a wheel, this is all the text that a kernel has
            found.setdefault(module, set())
        elif path.suffix in (".py", ".pyx", ".pxd", ".pxi"):
            parse = python_imports if path.suffix == ".py" else cython_imports
            found.setdefault(module, set()).update(parse(path.read_text(encoding="utf-8")))
    return found


def is_declared(name):
    package, *folders, module, _ = name.split(".")
    return Path(find_spec(package).origin).parent.joinpath(*folders, f"{module}.pxd").exists()


def module_of(name, package):
    while name and name not in imports(package):
        name = name.rpartition(".")[0]
    return name


@pytest.mark.parametrize(("package", "other"), [("problems", "projections"), ("projections", "problems")])
def test_the_lower_packages_stand_alone(package, other):
    found = {name.split(".")[0] for names in imports(package).values() for name in names}
    assert "numpy" in found
    assert not found & {"ipm", other}


@pytest.mark.parametrize("package", PACKAGES)
def test_no_other_optimiser_is_imported(package):
    assert not [name for names in imports(package).values() for name in names if name.startswith(OPTIMISERS)]


@pytest.mark.parametrize("package", LAYERS)
def test_a_folder_imports_only_from_lower_layers(package):
    layer = {part: k for k, line in enumerate(LAYERS[package].splitlines()) for part in line.split()}
    pairs = {
        (module.split(".")[1], source.split(".")[1])
        for module, names in imports(package).items()
        for source in (module_of(name, package) for name in names)
        if "." in module and "." in source
    }
    assert len(pairs) > 10
    assert not [(user, used) for user, used in pairs if user != used and layer[used] >= layer[user]]


@pytest.mark.parametrize("package", PACKAGES)
def test_no_modules_import_one_another_in_a_circle(package):
    graph = {
        module: {module_of(name, package) for name in names} - {"", module}
        for module, names in imports(package).items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_ipm_uses_no_private_name_of_the_other_packages():
    """Kernels aside, which share C types through the declarations in a .pxd file."""
    names = {name for names in imports("ipm").values() for name in names if name.startswith(PACKAGES[:2])}
    assert names
    assert not [name for name in names if "._" in name and not is_declared(name)]

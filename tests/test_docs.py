import re
from pathlib import Path

import pytest

import ipm
from problems import generators

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OPTIONAL = ("matplotlib", "pandas", "cvxpy", "pulp", "pyomo", "mpi4py", "sksparse", "gmpy2")
OPTIONAL += ("linopy", "pypsa", "optlang", "cobra", "qpsolvers", "skfolio", "torch", "jax")
EXAMPLE = re.compile(r'^```python\n(.*?)^```(?:\n\n```text title="Output"\n(.*?)^```)?', re.MULTILINE | re.DOTALL)


def words(text):
    """Without the layout, or the sign of a number that was rounded to zero."""
    return re.sub(r"-(0\.0*)(?!\d)", r" \1", text).replace("[", "[ ").split()


def examples(page):
    """The lists of examples that run together. Those of each interface stand alone, as its tool may be absent."""
    text = page.read_text(encoding="utf-8")
    for part in re.split(r"^## ", text, flags=re.MULTILINE) if page.name == "interfaces.md" else [text]:
        if found := EXAMPLE.findall(part):
            yield pytest.param(page, found, id=page.name if part is text else f"{page.name}-{part.split()[0]}")


@pytest.mark.parametrize(("page", "found"), [case for page in PAGES for case in examples(page)])
def test_examples_run_and_print_the_output_shown(page, found, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "example"}
    for example, shown in found:
        try:
            exec(compile(example, page.name, "exec"), names)
        except ImportError as error:
            if any(package in str(error).lower() for package in OPTIONAL):
                pytest.skip(str(error))
            raise
        printed = capsys.readouterr().out
        if shown:
            assert words(printed) == words(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_other_pages_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+\.(?:md|png))[#)]", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_log_has_the_columns_shown_and_a_dash_where_no_epsilon_was_measured(capsys):
    ipm.solve(generators.staircase(4), verbose=True)
    _, header, start, first_step, *_ = capsys.readouterr().out.splitlines()
    assert header in (ROOT / "docs" / "iteration-log.md").read_text(encoding="utf-8")
    assert start.split()[-3] == "-"
    assert 0 <= float(first_step.split()[-3]) < 1e-6

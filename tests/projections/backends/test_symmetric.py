import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import projections
from ipm.experiments.choices import labelled_backends
from problems import generators
from projections.backends import BACKENDS, Augmented, Cholesky, Cholmod
from projections.backends.bordered import BorderedSystem
from projections.backends.cholmod import _Factoriser
from projections.base import memory
from projections.sparse.matrix import Matrix

pytestmark = pytest.mark.usefixtures("large_kernels")


def with_dense_columns(m=400, k=3, empty_rows=0, growth=0.25):
    rng = np.random.default_rng(0)
    sparse = sp.diags_array([np.ones(m), growth * rng.uniform(1, 2, m - 1)], offsets=[0, 1]).tolil()
    sparse[:empty_rows] = 0
    return sp.csc_array(sp.hstack([sparse, sparse, rng.standard_normal((m, k))]))


def exact(A, c):
    return c - A.T @ np.linalg.lstsq(A.toarray().T, c, rcond=None)[0]


@pytest.fixture(params=[Cholesky, Cholmod])
def normal(request):
    if request.param is Cholmod:
        pytest.importorskip("sksparse")
    return request.param


def test_dense_columns_are_found_and_can_be_switched_off(normal):
    A = with_dense_columns()
    c = np.cos(np.arange(A.shape[1]))
    treated, plain = projections.analyse(A, normal()), projections.analyse(A, normal(dense_columns=False))
    assert treated.dense_columns.tolist() == [800, 801, 802] and len(plain.dense_columns) == 0
    assert treated.cost.entries < 3000 and plain.cost.entries == 400 * 401 // 2
    for projector in (treated, plain):
        assert np.allclose(projector.factor().project(c, refine=False).vector, exact(A, c), rtol=0, atol=1e-10)


def test_a_sparse_part_that_has_lost_rank(normal):
    A = with_dense_columns(empty_rows=2)
    c = np.cos(np.arange(A.shape[1]))
    factor = projections.analyse(A, normal()).factor()
    assert factor.rank == 400 and factor.replaced >= 2
    assert np.allclose(factor.project(c, refine=False).vector, exact(A, c), rtol=0, atol=1e-9)


def test_a_sparse_part_that_is_singular_without_a_small_pivot(normal):
    A = with_dense_columns(growth=1)
    c = np.cos(np.arange(A.shape[1]))
    assert np.allclose(projections.project(A, c, backend=normal()).vector, exact(A, c), rtol=0, atol=1e-11)


def test_augmented_needs_no_special_treatment_for_either():
    A = with_dense_columns(empty_rows=2)
    c, projector = np.cos(np.arange(A.shape[1])), projections.analyse(A, "augmented")
    assert projector.cost.entries < 3000
    assert np.allclose(projector.factor().project(c).vector, exact(A, c), rtol=0, atol=1e-12)


@pytest.mark.parametrize("backend", [Cholesky, Augmented])
@pytest.mark.parametrize("ordering", ["amd", "amf", "dissection", "metis", "blocks"])
def test_every_ordering_gives_the_projection(backend, ordering):
    A = generators.shuffle(generators.block_angular(6)).A
    c, projector = np.sin(np.arange(A.shape[1])), projections.analyse(A, backend(ordering=ordering))
    assert projector.ordering == ordering
    assert np.allclose(projector.factor().project(c).vector, exact(A, c), rtol=0, atol=1e-12)


def test_the_block_tree_leaves_only_blocks_and_bands_in_the_factor():
    p = 24
    model = generators.block_angular(p)
    entries = projections.analyse(model.A, Cholesky(ordering="blocks"), blocks=model.blocks).cost.entries
    assert entries == p * (p * (p + 1) // 2 + 2 * p * p) + p * (2 * p + 1)


def test_cholmod_stays_inside_its_arrays_on_a_random_network():
    """glibc fills fresh memory with rubbish here, so that reading it crashes every time."""
    pytest.importorskip("sksparse.cholmod")
    script = (
        "import projections, problems; model = problems.generators.network_flow(1500, 6000);"
        "assert projections.project(model.A, model.c, backend='cholmod').epsilon < 1e-12"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"MALLOC_PERTURB_": "85"}, check=True)


def test_cholmod_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksparse.cholmod", None)
    with pytest.raises(ImportError, match=r"pip install .*\[cholmod\]"):
        projections.analyse(np.eye(2), "cholmod")


def test_cholmod_says_which_version_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksparse", SimpleNamespace(__version__="0.5.0"))
    monkeypatch.setitem(sys.modules, "sksparse.cholmod", SimpleNamespace())
    with pytest.raises(ImportError, match=r"needs scikit-sparse 0\.4, but 0\.5\.0 is installed"):
        projections.analyse(np.eye(2), "cholmod")
    assert set(labelled_backends(None)) == set(BACKENDS) - {"cholmod"}


def test_cholmod_plans_a_factor_with_more_entries_than_32_bits_can_count():
    """The first row meets all others, so with it in front the factor is full."""
    pytest.importorskip("sksparse.cholmod")
    rows = 70_000
    A = sp.vstack([np.ones((1, rows - 1)), sp.eye_array(rows - 1)])
    factoriser = _Factoriser(BorderedSystem(Matrix.checked(A), np.zeros(0, np.int32)), np.arange(rows))
    assert sorted(factoriser.symbolic.P()) == list(range(rows))


def test_a_factor_that_would_not_fit_is_refused_with_advice(monkeypatch):
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1e5)
    with pytest.raises(MemoryError, match='backend="cg"'):
        projections.analyse(with_dense_columns(), Cholesky(dense_columns=False)).factor()


def test_a_row_in_kept_columns_alone_is_ordered_after_them():
    system = BorderedSystem(Matrix.checked([[1, 1, 0], [0, 1, 1], [0, 1, 0]]), np.array([1, 2]))
    assert list(system.with_bare_rows_late(np.arange(5))) == [0, 3, 2, 4, 1]
    assert system.with_bare_rows_late(np.array([0, 4, 3, 2, 1])) is None

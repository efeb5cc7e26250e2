import numpy as np
import pytest
import scipy.sparse as sp

from projections.base.threads import thread_limit
from projections.sparse._bundles import Bundles
from projections.sparse._compressed import ABSOLUTE, PLAIN, SQUARED, Compressed
from projections.sparse.matrix import Matrix, SeldomUsedMatrix, submatrix


def random_matrix(rows, columns, density):
    rng = np.random.default_rng(rows)
    return sp.csc_array(rng.standard_normal((rows, columns)) * (rng.random((rows, columns)) < density))


@pytest.mark.parametrize("kind", [Matrix, SeldomUsedMatrix])
@pytest.mark.parametrize("shape", [(0, 3, 1), (3, 0, 1), (9, 14, 0.2), (37, 51, 0.7), (41, 43, 1), (600, 700, 0.9)])
def test_the_products_are_those_of_the_dense_matrix(kind, shape):
    A = random_matrix(*shape)
    matrix, dense, rng = kind(A), A.toarray(), np.random.default_rng(0)
    x, y = rng.standard_normal(A.shape[1]), rng.standard_normal(A.shape[0])
    with thread_limit(2):
        assert matrix.times(x) == pytest.approx(dense @ x)
        assert matrix.transposed_times(y) == pytest.approx(y @ dense)
        assert matrix.row_sizes(x) == pytest.approx(abs(dense) @ abs(x))
        assert matrix.column_sizes(y) == pytest.approx(abs(y) @ abs(dense))
        assert matrix.squared_row_norms(x) == pytest.approx(dense**2 @ x**2)
    assert np.array_equal(matrix.csr.toarray(), dense)


@pytest.mark.parametrize("kind", [PLAIN, ABSOLUTE, SQUARED])
@pytest.mark.parametrize("shape", [(1, 1, 1), (30, 50, 0.02), (40, 9000, 0.1), (60, 3000, 0.25), (20000, 3, 0.9)])
def test_bundled_lists_give_the_same_bits(kind, shape):
    lines, x = Matrix(random_matrix(*shape)).by_columns, np.random.default_rng(0).standard_normal(shape[0])
    bundles, out = Bundles(lines.pattern, lines.values), np.full(shape[1], np.nan)
    for window in range(bundles.windows):
        bundles.dots(x, kind, out, window, window + 1)
    assert np.array_equal(out, lines.dots(x, kind))


def test_many_products_on_several_threads():
    A = random_matrix(900, 700, 0.5)
    matrix, rng = Matrix(A), np.random.default_rng(0)
    with thread_limit(3):
        for x in rng.standard_normal((6, 700)):
            assert matrix.times(x) == pytest.approx(A @ x)


def test_a_product_converts_its_vector():
    assert list(Matrix.checked([[1, 2], [0, 3]]).times(np.arange(4)[::2])) == [4, 6]


def test_a_submatrix():
    A, rows, columns = random_matrix(9, 14, 0.4), np.array([0, 3, 4, 8]), np.array([13, 2, 5])
    assert np.array_equal(submatrix(A, rows, columns).toarray(), A.toarray()[rows][:, columns])


@pytest.mark.parametrize(
    "call",
    [
        lambda lines: lines.dots(np.ones(3), PLAIN),
        lambda lines: Bundles(lines.pattern, np.ones(5)),
        lambda lines: Bundles(lines.pattern, lines.values).dots(np.ones(3), PLAIN, np.empty(3), 0, 1),
        lambda lines: Bundles(lines.pattern, lines.values).dots(np.ones(2), PLAIN, np.empty(2), 0, 1),
        lambda lines: Bundles(lines.pattern, lines.values).dots(np.ones(2), PLAIN, np.empty(3), 0, 2),
        lambda lines: lines.combination(np.ones(2), False),
        lambda lines: lines.selected([0, 0, 0, 0]),
        lambda lines: lines.selected([3]),
        lambda lines: Compressed(lines.pattern, np.ones(5)),
    ],
)
def test_arrays_that_do_not_fit_are_refused(call):
    with pytest.raises((ValueError, IndexError)):
        call(Matrix.checked(np.ones((2, 3))).by_columns)

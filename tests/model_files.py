"""Small model files, and helpers to read them, for the tests of the formats and the command line."""

import warnings

import numpy as np
import scipy.sparse as sp

import problems

INF = np.inf

MPS = """\
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  CAP
 G  NEED
 E  BAL
COLUMNS
    X         GAIN               1.5   CAP                  2
    X         NEED                 1
    Y         GAIN                -1   CAP              1.0E2
    Y         BAL                  3
    Z         BAL                 -1
RHS
    RHS       CAP                400   NEED                 1
    RHS       GAIN                -7
BOUNDS
 UP BND       X                    4
 FR BND       Z
ENDATA
"""

LP = """\
Maximize
 GAIN: 1.5 X - Y + 7
Subject To
 CAP: 2 X + 1.0E2 Y <= 400
 NEED: X >= 1
 BAL: 3 Y - Z = 0
Bounds
 X <= 4
 Z free
End
"""

SAMPLE = problems.Model(
    c=[1.5, -1, 0],
    A=[[2, 100, 0], [1, 0, 0], [0, 3, -1]],
    row_lower=[-INF, 1, 0],
    row_upper=[400, INF, 0],
    lower=[0, 0, -INF],
    upper=[4, INF, INF],
    offset=7,
    maximize=True,
    row_names=["CAP", "NEED", "BAL"],
    column_names=["X", "Y", "Z"],
)

# Buy stock now; sell in two later periods, up to that period's demand.
CORE = """\
NAME          STOCK
ROWS
 N  COST
 L  BUDGET
 E  KEEP1
 L  DEMAND1
 L  KEEP2
 L  DEMAND2
COLUMNS
    BUY       COST       1   BUDGET    1
    BUY       KEEP1     -1
    SELL1     COST      -3   KEEP1     1
    SELL1     DEMAND1    1
    LEFT      KEEP1      1   KEEP2    -1
    SELL2     COST      -2   KEEP2     1
    SELL2     DEMAND2    1
RHS
    B         BUDGET    10   DEMAND1   4
    B         DEMAND2    5   COST     -6
ENDATA
"""

TIME = """\
TIME          STOCK
PERIODS
    BUY       BUDGET     T0
    SELL1     KEEP1      T1
    SELL2     KEEP2      T2
ENDATA
"""

INDEP = """\
STOCH         STOCK
INDEP         DISCRETE
    B         DEMAND1    1    T1    0.25
    B         DEMAND1    2    T1    0.75
    SELL2     COST      -4    T2    0.5
    SELL2     COST      -8    T2    0.5
ENDATA
"""

BLOCKS = """\
STOCH         STOCK
BLOCKS        DISCRETE
 BL FIRST     T1        0.25
    B         DEMAND1   1
    LEFT      KEEP2     -0.5
 UP BND       SELL1     9
 BL FIRST     T1        0.75
    B         DEMAND1   2
 FX BND       SELL1     2
ENDATA
"""

SCENARIOS = """\
STOCH         STOCK
SCENARIOS     DISCRETE
 SC A         ROOT      0.5     T0
    B         DEMAND1   1       DEMAND2   7
 SC B         A         0.125   T2
    SELL2     COST      -8
 SC C         A         0.375   T1
    B         DEMAND1   2
ENDATA
"""


def read_strictly(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return problems.read(path, **options)


def saved(folder, content, name="model.mps"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def saved_smps(folder, stochastic=INDEP, time=TIME, core=CORE):
    saved(folder, stochastic, "stock.sto")
    saved(folder, time, "stock.tim")
    return saved(folder, core, "stock.cor")


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def assert_same(first, second, names=True):
    """Equal to the last bit."""
    for field in ("c", "row_lower", "row_upper", "lower", "upper", "offset", "maximize"):
        one, other = np.asarray(getattr(first, field)), np.asarray(getattr(second, field))
        assert one.tobytes() == other.tobytes(), (field, one, other)
    for one, other in ((first.A, second.A), (first.hessian, second.hessian)):
        assert sp.issparse(one) == sp.issparse(other)
        assert one is None or (one.shape == other.shape and (one != other).nnz == 0)
    if names:
        assert (first.row_names, first.column_names) == (second.row_names, second.column_names)

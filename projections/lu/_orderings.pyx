"""The orderings, compiled as one module. Each lies in its own file under orderings/."""

from libc.math cimport INFINITY, fabs

from projections.lu._elimination cimport Columns, Elimination, Ordering, is_stable
from projections.lu._storage cimport Buckets, end, find

import numpy as np

from projections.lu.bumps import bumps

include "orderings/markowitz.pxi"
include "orderings/minimum_degree.pxi"
include "orderings/block_triangular.pxi"
include "orderings/p3.pxi"
include "orderings/p4.pxi"

ORDERINGS = {
    "markowitz": Markowitz,
    "minimum-degree": MinimumDegree,
    "block-triangular": BlockTriangular,
    "p3": P3,
    "p4": P4,
}

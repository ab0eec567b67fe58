"""Drop the small coefficients of a large network's cuts, which would fill in the solvers' factorisations.

Trades join feeders at random. Cuts that each cover one feeder leave that graph almost a tree, and cuts that
each cover a substation do not.
"""

from dataclasses import replace

import numpy as np

from app.clearing.check.program.rows import Rows
from app.grid.network import Floats
from app.grid.sensitivity import largest_in_row, scale_rows
from app.grid.topology import Bools

_LONG_ROW = 500
_SMALL_IN_A_LONG_ROW = 0.01  # of the row's largest coefficient
_SMALL_IN_A_LOCAL_ROW = 0.08  # of a direct effect: about what reaches a feeder through its transformer
_WEAK = 0.5  # the most that a local row's dropped trades may weigh, against those that it keeps


def sparsified(rows: Rows, is_local: Bools, power_kw: Floats, quantity_kw: Floats) -> Rows:
    """The trades that are left out count as they stand. A row that they half fill stays whole."""
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    if not (thinned := is_local | (lengths > _LONG_ROW)).any():
        return rows
    threshold = np.where(is_local, _SMALL_IN_A_LOCAL_ROW, _SMALL_IN_A_LONG_ROW * largest_in_row(matrix))
    small = matrix.copy()
    small.data *= np.abs(matrix.data) < np.repeat(threshold, lengths)
    is_weak = abs(small) @ quantity_kw < _WEAK * (abs(matrix - small) @ quantity_kw)
    small = scale_rows(small, thinned & (is_weak | ~is_local) & (np.abs(small @ power_kw) < rows.bound / 2))
    return replace(rows, matrix=matrix - small, bound=rows.bound - small @ power_kw)

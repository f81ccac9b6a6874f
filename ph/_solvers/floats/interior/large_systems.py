"""The equations of an interior-point step in games too large for the kernel's own dense matrix, by SciPy."""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ph._extras import require
from ph._form import Form
from ph._numbers.arrays import Array

# Up to this order the kernel's matrix is quicker, if the import of SciPy is counted. Without SciPy it serves up to
# the second.
KERNEL_ORDER, MOST_KERNEL_ORDER = 500, 3000
# Dense arithmetic is quicker where this share of a matrix is filled.
_DENSE = 0.05
# Added to the diagonal, as a share of it, so that dependent rows leave a pivot.
_SHIFT = 1e-13


def row_solver_for(form: Form) -> LargeSystem | None:
    order = min(form.players, form.resources) + (0 if form.couplings is None else form.couplings.count)
    if order <= KERNEL_ORDER or (order <= MOST_KERNEL_ORDER and importlib.util.find_spec("scipy") is None):
        return None
    return LargeSystem(form)


class LargeSystem:
    """Rows, eases and the elimination of the more numerous side are those of `step_system.pxi`."""

    def __init__(self, form: Form) -> None:
        purpose = "A game of this size with price-takers or shared constraints"
        self._sparse, self._splu, self._dense = (
            require(f"scipy.{module}", "sparse", purpose) for module in ("sparse", "sparse.linalg", "linalg")
        )
        pairs, players, ground = len(form.resource), form.players, form.players + form.resources
        felt = np.bincount(form.resource, form.slopes.floats, form.resources + 1) > 0
        shared = np.flatnonzero(felt[form.resource] & (form.resource < form.resources))
        row, pair = [form.player, players + form.resource[shared]], [np.arange(pairs), shared]
        entries, count = [np.ones(pairs), np.ones(len(shared))], 0
        if (couplings := form.couplings) is not None:
            count, unit = couplings.count, np.zeros(couplings.count)
            np.maximum.at(unit, couplings.constraint, np.abs(couplings.weights.floats))
            row, pair = [*row, ground + 1 + couplings.constraint], [*pair, couplings.pair]
            entries.append(couplings.weights.floats / unit[couplings.constraint])
        where, shape = (np.concatenate(row), np.concatenate(pair)), (ground + 1 + count, pairs)
        self._rows = self._sparse.csr_matrix((np.concatenate(entries), where), shape)
        entries[1] = form.slopes.floats[shared]
        self._duals = self._sparse.csr_matrix((np.concatenate(entries), where), shape).T.tocsr()
        self._diagonal = np.concatenate((np.zeros(players), np.ones(form.resources + 1)))
        is_group = np.zeros(shape[0], dtype=bool)
        is_group[slice(players) if players >= form.resources else slice(players, ground)] = True
        self._groups, self._kept = np.flatnonzero(is_group), np.flatnonzero(~is_group)

    def factor(self, ease: Array) -> None:
        sparse, pairs, groups, kept = self._sparse, self._duals.shape[0], self._groups, self._kept
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            matrix = self._rows @ (sparse.diags(ease[:pairs]) @ self._duals)
            added = np.concatenate((self._diagonal, ease[pairs:]))
            diagonal = matrix.diagonal() + added
            # A row that no variable can move keeps its dual.
            self._live = diagonal > 0
            self._inverse = np.where(self._live, 1 / diagonal, 0)[groups]
            matrix = matrix + sparse.diags(added + np.where(self._live, _SHIFT * diagonal, 1))
            lower = matrix[kept]
            self._down, self._across = lower[:, groups], sparse.diags(self._inverse) @ matrix[groups][:, kept]
            if self._down.nnz > _DENSE * len(groups) * len(kept):
                core = lower[:, kept].toarray() - self._down.toarray() @ self._across.toarray()
            else:
                core = lower[:, kept] - self._down @ self._across
            self._solve_core = self._factored(core)

    def solve(self, right: Array) -> None:
        with np.errstate(all="ignore"):
            right *= self._live
            groups = right[self._groups] * self._inverse
            right[self._kept] = kept = self._solve_core(right[self._kept] - self._down @ groups)
            right[self._groups] = groups - self._across @ kept

    def _factored(self, core: Any) -> Callable[[Array], Array]:
        if isinstance(core, np.ndarray) or core.nnz > _DENSE * core.shape[0] ** 2:
            factors = self._dense.lu_factor(
                core if isinstance(core, np.ndarray) else core.toarray(), check_finite=False
            )
            return lambda right: self._dense.lu_solve(factors, right, check_finite=False)
        try:
            options = {"SymmetricMode": True}
            solve: Callable[[Array], Array] = self._splu.splu(
                core.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options
            ).solve
        except RuntimeError:
            # The step is lost, which ends the search in floats.
            return lambda right: np.full_like(right, np.nan)
        return solve

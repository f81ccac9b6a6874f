"""The equations of an interior-point step in games too large for the kernel's own dense matrix, by SciPy.

Rows and eases are those of `step_system.pxi`. Dense games eliminate their more numerous side, as there. Sparse ones
are factored whole if they are long and thin. Otherwise their factors would be nearly full, so they iterate.
"""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ph._extras import require
from ph._form import Form
from ph._numbers.arrays import Array

_Solve: TypeAlias = Callable[[Array], Array]

# Up to this order the kernel's matrix is quicker, if the import of SciPy is counted. Without SciPy it serves up to
# the second.
KERNEL_ORDER, MOST_KERNEL_ORDER = 500, 3000
# A game is dense if this share of its players x resources table is allowed.
DENSE = 0.02
# Sparse factors are cheap if they take at most this many operations for each entry of the matrix.
CHEAP_FACTORS = 3000
# Added to the diagonal, as a share of it, so that dependent rows leave a pivot.
_SHIFT = 1e-14
_MAX_ITERATIONS = 150


def row_solver_for(form: Form) -> LargeSystem | None:
    order = min(form.players, form.resources) + (0 if form.couplings is None else form.couplings.count)
    if order <= KERNEL_ORDER or (order <= MOST_KERNEL_ORDER and importlib.util.find_spec("scipy") is None):
        return None
    return LargeSystem(form)


class LargeSystem:
    """The matrix is `rows @ diag(ease) @ duals`, plus a diagonal."""

    def __init__(self, form: Form) -> None:
        purpose = "A game of this size with price-takers or shared constraints"
        self._sparse, self._sparse_algebra, self._graphs, self._dense_algebra = (
            require(f"scipy.{module}", "sparse", purpose)
            for module in ("sparse", "sparse.linalg", "sparse.csgraph", "linalg")
        )
        pairs, players, ground = len(form.resource), form.players, form.players + form.resources
        felt = np.bincount(form.resource, form.slopes.floats, form.resources + 1) > 0
        # The pairs that join a player to a resource are the *edges* of a graph.
        self._edges = edges = np.flatnonzero(felt[form.resource] & (form.resource < form.resources))
        self._ends = form.player[edges], players + form.resource[edges]
        row, pair = [form.player, self._ends[1]], [np.arange(pairs), edges]
        entries, count = [np.ones(pairs), np.ones(len(edges))], 0
        if (couplings := form.couplings) is not None:
            count, unit = couplings.count, np.zeros(couplings.count)
            np.maximum.at(unit, couplings.constraint, np.abs(couplings.weights.floats))
            row, pair = [*row, ground + 1 + couplings.constraint], [*pair, couplings.pair]
            entries.append(couplings.weights.floats / unit[couplings.constraint])
        where, self._size = (np.concatenate(row), np.concatenate(pair)), ground + 1 + count
        self._rows = self._sparse.csr_matrix((np.concatenate(entries), where), (self._size, pairs))
        entries[1] = form.slopes.floats[edges]
        self._duals = self._sparse.csr_matrix((np.concatenate(entries), where), (self._size, pairs)).T.tocsr()
        self._diagonal = np.concatenate((np.zeros(players), np.ones(form.resources + 1)))
        self._is_group = np.zeros(self._size, dtype=bool)
        self._is_group[slice(players) if players >= form.resources else slice(players, ground)] = True
        self._is_dense = len(edges) > DENSE * players * form.resources
        self._iterates = not self._is_dense and self._band_work() > CHEAP_FACTORS * len(edges)

    def factor(self, ease: Array) -> None:
        pairs = self._duals.shape[0]
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            matrix = self._product(ease[:pairs])
            added = np.concatenate((self._diagonal, ease[pairs:]))
            diagonal = matrix.diagonal() + added
            # A row that no variable can move keeps its dual.
            self._live = diagonal > 0
            matrix = matrix + self._sparse.diags(added + np.where(self._live, _SHIFT * diagonal, 1))
            if self._is_dense:
                self._solve = self._dense_factors(matrix)
            else:
                self._solve = self._iteration(matrix, ease[:pairs]) if self._iterates else self._sparse_factors(matrix)

    def solve(self, right: Array) -> None:
        with np.errstate(all="ignore"):
            right[:] = self._solve(right * self._live)

    def _product(self, ease: Array) -> Any:
        return self._rows @ (self._sparse.diags(ease) @ self._duals)

    def _graph(self, weights: Array) -> Any:
        return self._sparse.csr_matrix((weights, self._ends), (self._size, self._size))

    def _band_work(self) -> float:
        """What factors within a narrow band would cost. A minimum-degree order seldom does worse."""
        graph = self._graph(np.ones(len(self._edges)))
        position = np.argsort(self._graphs.reverse_cuthill_mckee(graph))
        first, second = (position[end] for end in self._ends)
        width = np.zeros(self._size)
        np.maximum.at(width, np.maximum(first, second), np.abs(first - second))
        return float(width @ width)

    def _dense_factors(self, matrix: Any) -> _Solve:
        groups, kept, algebra = np.flatnonzero(self._is_group), np.flatnonzero(~self._is_group), self._dense_algebra
        inverse, lower = 1 / matrix.diagonal()[groups], matrix[kept].toarray()
        down, across = lower[:, groups], inverse[:, None] * matrix[groups][:, kept].toarray()
        factors = algebra.lu_factor(lower[:, kept] - down @ across, check_finite=False)

        def solve(right: Array) -> Array:
            known = right[groups] * inverse
            right[kept] = algebra.lu_solve(factors, right[kept] - down @ known, check_finite=False)
            right[groups] = known - across @ right[kept]
            return right

        return solve

    def _sparse_factors(self, matrix: Any) -> _Solve:
        options = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 4, "options": {"SymmetricMode": True}}
        try:
            solve: _Solve = self._sparse_algebra.splu(matrix.tocsc(), "MMD_AT_PLUS_A", **options).solve
        except RuntimeError:
            # The matrix is singular in floats. The step is lost, which ends the search.
            return lambda right: np.full_like(right, np.nan)
        return solve

    def _iteration(self, matrix: Any, ease: Array) -> _Solve:
        """BiCGSTAB, helped by the factors of a forest of the easiest edges and of a few more.

        Late in the search the flat pairs of the basis are far easier than the rest, and they are nearly a forest.
        """
        order = np.argsort(-ease[self._edges], kind="stable")
        forest = self._graphs.minimum_spanning_tree(self._graph(np.argsort(order) + 1.0))
        others = np.delete(order, forest.data.astype(np.int64) - 1)
        thinned = ease.copy()
        thinned[self._edges[others[min(self._size // 10, 1500) :]]] = 0
        rough = self._product(thinned)
        rough = rough + self._sparse.diags(matrix.diagonal() - rough.diagonal())
        helper = self._sparse_algebra.LinearOperator(matrix.shape, self._sparse_factors(rough), dtype=np.float64)

        def solve(right: Array) -> Array:
            scale = np.abs(right).max()
            if not 0 < scale < np.inf:
                return right
            # SciPy's tests for a breakdown are absolute.
            answer, failure = self._sparse_algebra.bicgstab(
                matrix, right / scale, rtol=1e-12, maxiter=_MAX_ITERATIONS, M=helper
            )
            if failure and not np.abs(matrix @ answer - right / scale).max() < 1e-7:
                self._solve = self._sparse_factors(matrix)
                return self._solve(right)
            return np.asarray(answer * scale)

        return solve

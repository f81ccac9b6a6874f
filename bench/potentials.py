"""Games with one slope per resource as quadratic programs, for the peers.

The unknowns are the flows, the loads, and in a Cournot game the outputs, which keeps the quadratic term diagonal.
"""

from typing import Any, NamedTuple

import numpy as np


class Program(NamedTuple):
    """Minimise `x quadratic x / 2 + linear x`, with `equations x = right` and `weights x <= at_most`."""

    quadratic: Any
    linear: np.ndarray
    equations: Any
    right: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    weights: Any
    at_most: np.ndarray
    allowed: np.ndarray

    def flows(self, unknowns):
        matrix = np.zeros(self.allowed.shape)
        matrix[self.allowed] = unknowns[: np.count_nonzero(self.allowed)]
        return matrix


def potential_program(arguments):
    from scipy import sparse

    if "price_slopes" in arguments:
        slopes, intercepts = arguments["price_slopes"], arguments["transport_costs"] - arguments["price_intercepts"]
        demands, curvatures = np.zeros(len(intercepts)), 2.0 * arguments["quadratic_costs"]
    else:
        slopes, intercepts, demands, curvatures = *map(arguments.get, ("slopes", "intercepts", "demands")), []
    n, m, plants = len(demands), intercepts.shape[-1], len(curvatures)
    allowed = np.broadcast_to(arguments.get("allowed", True), (n, m))
    row, column = np.nonzero(allowed)
    slopes, conduct = np.broadcast_to(slopes, m).astype(float), np.broadcast_to(arguments.get("conduct", 1), n)
    pair, ones = np.arange(len(row)), np.ones(len(row))
    by_player, by_resource = (
        sparse.coo_matrix((ones, (at, pair)), (size, len(row))) for at, size in ((row, n), (column, m))
    )
    constraints, weights = arguments.get("constraints", ()), None
    if constraints:
        weights = sparse.csc_matrix(
            [np.pad(each["flows"][allowed], (0, m + plants)) for each in constraints], dtype=float
        )
    return Program(
        sparse.diags(np.concatenate((conduct[row] * slopes[column], slopes, curvatures)), format="csc"),
        np.concatenate((np.broadcast_to(intercepts, (n, m))[allowed], np.zeros(m), arguments.get("linear_costs", []))),
        sparse.bmat([[by_player, None, -sparse.eye(n, plants)], [by_resource, -sparse.eye(m), None]], "csc"),
        np.concatenate((demands, np.zeros(m))),
        np.concatenate((np.zeros(len(row)), np.full(m + plants, -np.inf))),
        np.concatenate((ones * arguments.get("limits", np.inf), np.full(m + plants, np.inf))),
        weights,
        np.array([each["at_most"] for each in constraints], dtype=float),
        allowed,
    )

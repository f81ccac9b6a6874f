"""Other solvers, each given the formulation on which it is fastest.

Each function here builds its matrices, and returns a function that only solves and reads every flow, as a matrix.
That function returns None if the solver reports a failure.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from compiling import compile_and_import
from potentials import potential_program

_SICONOS_HEADERS = Path("/usr/include/siconos")


def installed():
    found = {
        "QuantEcon": find_spec("quantecon"),
        "Siconos": (_SICONOS_HEADERS / "numerics").is_dir(),
        "PIQP": find_spec("piqp") and find_spec("scipy"),
        "Clarabel": find_spec("clarabel") and find_spec("scipy"),
    }
    return [name for name in found if found[name]]


def quantecon_lemke(arguments):
    lemke, (matrix, constant) = _compiled_lemke(), _complementarity_problem(arguments)
    size = len(constant)
    workspace = np.empty((size, 2 * size + 2)), np.empty(size, np.int_), np.empty(size)

    def solve():
        result = lemke(matrix, constant, *workspace)
        return _flows(result.z, arguments) if result.success else None

    return solve


def siconos_lemke(arguments):
    siconos, (matrix, constant) = _siconos(), _complementarity_problem(arguments)
    by_columns = matrix.T.copy()

    def solve():
        unknowns = np.zeros_like(constant)
        converged = siconos.solve(by_columns, constant, unknowns, np.zeros_like(constant))
        return _flows(unknowns, arguments) if converged else None

    return solve


def piqp_potential(arguments):
    """For any family with one slope per resource."""
    import piqp

    program = potential_program(arguments)
    given = {"x_l": program.lower, "x_u": program.upper} if np.isfinite(program.upper).any() else {"x_l": program.lower}
    if program.weights is not None:
        given |= {"G": program.weights, "h_u": program.at_most}

    def solve():
        solver = piqp.SparseSolver()
        solver.setup(program.quadratic, program.linear, program.equations, program.right, **given)
        return program.flows(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None

    return solve


def clarabel_potential(arguments):
    import clarabel
    from scipy import sparse

    program = potential_program(arguments)
    identity = sparse.eye(len(program.linear), format="csr")
    below, above = np.isfinite(program.lower), np.isfinite(program.upper)
    blocks = [program.equations, -identity[below], identity[above]]
    bounds = [program.right, -program.lower[below], program.upper[above]]
    if program.weights is not None:
        blocks, bounds = [*blocks, program.weights], [*bounds, program.at_most]
    rows, bounds, equations = sparse.vstack(blocks, format="csc"), np.concatenate(bounds), len(program.right)
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(bounds) - equations)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def solve():
        solution = clarabel.DefaultSolver(program.quadratic, program.linear, rows, bounds, cones, settings).solve()
        return program.flows(np.array(solution.x)) if solution.status == clarabel.SolverStatus.Solved else None

    return solve


def piqp_fleet(fleet):
    """The sales of each hour. The unknowns are the outputs of the plants, of the firms, and of all.

    With the potential divided by the hour's slope, only the linear term changes, so one setup serves all hours.
    """
    import piqp
    from scipy import sparse

    plants, firms = len(fleet.firm), fleet.firm.max() + 1
    owns = sparse.coo_matrix((np.ones(plants), (fleet.firm, np.arange(plants))))
    equations = sparse.bmat([[owns, -sparse.eye(firms), None], [None, np.ones((1, firms)), -sparse.eye(1)]], "csc")
    quadratic = sparse.block_diag((sparse.csc_matrix((plants, plants)), sparse.eye(firms + 1)), "csc")
    hourly = (fleet.cost - fleet.price_intercepts[:, None]) / fleet.price_slopes[:, None]
    hourly = np.pad(hourly, ((0, 0), (0, firms + 1)))
    free = np.full(firms + 1, np.inf)
    lower, upper = np.concatenate((np.zeros(plants), -free)), np.concatenate((fleet.capacity, free))

    def solve():
        solver, sales = piqp.SparseSolver(), []
        solver.setup(quadratic, hourly[0], equations, np.zeros(firms + 1), x_l=lower, x_u=upper)
        for linear in hourly:
            solver.update(c=linear)
            if solver.solve() != piqp.PIQP_SOLVED:
                return None
            sales.append(solver.result.x[-1])
        return sales

    return solve


LCP_SOLVERS = {"QuantEcon": quantecon_lemke, "Siconos": siconos_lemke}
# These need one slope per resource.
QP_SOLVERS = {"PIQP": piqp_potential, "Clarabel": clarabel_potential}


def _complementarity_problem(arguments):
    """The unknowns are the flows and the players' marginal costs, which the added 1 keeps positive."""
    n, m = arguments["intercepts"].shape
    slopes = np.broadcast_to(arguments["slopes"], (n, m)).reshape(-1, 1)
    congestion = slopes * (np.tile(np.eye(m), (n, n)) + np.eye(n * m))
    owns = np.repeat(np.eye(n), m, axis=1)
    matrix = np.block([[congestion, -owns.T], [owns, np.zeros((n, n))]])
    return np.ascontiguousarray(matrix), np.concatenate((arguments["intercepts"].ravel() + 1.0, -arguments["demands"]))


def _flows(unknowns, arguments):
    n, m = arguments["intercepts"].shape
    return unknowns[: n * m].reshape(n, m)


@cache
def _compiled_lemke():
    """Called from compiled code, since Numba dispatches slowly from Python when arguments are left out."""
    import numba
    from quantecon.optimize import lcp_lemke

    @numba.njit
    def lemke(matrix, constant, tableau, basis, unknowns):
        return lcp_lemke(matrix, constant, tableau=tableau, basis=basis, z=unknowns)

    lemke(np.eye(2), -np.ones(2), np.empty((2, 6)), np.empty(2, np.int_), np.empty(2))
    return lemke


@cache
def _siconos():
    headers = [str(_SICONOS_HEADERS), str(_SICONOS_HEADERS / "numerics")]
    return compile_and_import("siconos_lcp", include_dirs=headers, libraries=["siconos_numerics"])

"""Our side of every race: build the game from its arrays, solve it, and read what the row says."""

import numpy as np

import families
import ph


def solver(arguments, read="loads", **options):
    """`read` names the attributes to read, with spaces between them."""

    def solve():
        result = ph.solve(families.build(arguments), **options)
        for name in read.split():
            getattr(result, name)
        return result

    return solve


def check_floats(report, work, floats, exact):
    """The floating-point loads must lie within their own error bound, give or take the rounding of this check."""
    name = "sales" if isinstance(exact, ph.CournotResult) else "loads"
    reference = getattr(exact, name).astype(float)
    allowed = floats.error_bound + np.finfo(float).eps * reference.sum()
    report.compare("ph, floats", work, getattr(floats, name), reference, allowed)

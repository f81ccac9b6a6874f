"""A line limit splits prices: two Cournot firms on a triangle of three equal lines.

The model is in the style of Hobbs (2001), IEEE Transactions on Power Systems 16(2); the data are not his.
"""

from fractions import Fraction

import ph

# Of a unit injected at a node and withdrawn at node 3, this share flows from node 1 to node 2.
SHARES = [Fraction(1, 3), Fraction(-1, 3), 0]

grid = ph.CournotGame(
    price_intercepts=[40, 40, 32],
    price_slopes=["0.08", "0.08", "32/620"],
    linear_costs=[15, 20],
    firms=["at node 1", "at node 2"],
    markets=["node 1", "node 2", "node 3"],
)
line = ph.Constraint("line 1-2", outputs=SHARES[:2], flows=[-share for share in SHARES], at_least=-25, at_most=25)
free, limited = ph.solve(grid), ph.solve(grid.replace(constraints=[line]))
print(ph.compare(free, limited))

"""What if RWE and E.ON had merged in 2006? Prices, concentration and welfare in six demand states.

The fleet and the demand states are Burger and Ferstl's; see german-2006/README.md. The merger is hypothetical.
"""

from pathlib import Path

import ph

games = ph.load_scenarios(Path(__file__).with_name("german-2006"))
before = ph.solve_many(games)
after = ph.solve_many(games.merge("RWE", "EON"))

print(f"{'demand':<15}{'price, EUR/MWh':>18}{'HHI':>16}{'welfare, million EUR/h':>25}")
for state, old, new in zip(games, before, after, strict=True):
    price = f"{float(old.prices[0]):.1f} -> {float(new.prices[0]):5.1f}"
    hhi = f"{float(old.hhi[0]):.0f} -> {float(new.hhi[0]):.0f}"
    welfare = f"{float(old.welfare) / 1e6:.2f} -> {float(new.welfare) / 1e6:5.2f}"
    print(f"{state:<15}{price:>18}{hhi:>16}{welfare:>25}")

loss = before.total("welfare") - after.total("welfare")
print(f"\nOver the {games.weights.sum():,.0f} hours of a year, welfare falls by {loss / 1e9:.2f} billion EUR.")

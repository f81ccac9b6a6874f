"""What does a carbon permit cost under Cournot, and under competition? Germany's 2006 fleet in an hour of high demand.

The fleet is Burger and Ferstl's; see german-2006/README.md. The emission factors are round figures of our own.
"""

from pathlib import Path

import ph

TONNES_PER_MWH = {"lignite": 1.1, "hard coal": 0.85, "oil": 0.75, "gas": 0.4}

market = ph.load_many(Path(__file__).with_name("german-2006"))["high"]
results = {}
print(f"{'cap, t/h':>8}{'conduct':>13}{'emissions, t/h':>16}{'permit, EUR/t':>15}{'price, EUR/MWh':>16}")
for cap in (50_000, 40_000, 30_000, 20_000):
    carbon = ph.Constraint("carbon", outputs=TONNES_PER_MWH, at_most=cap)
    for name, conduct in (("Cournot", 1), ("competition", 0)):
        results[cap, name] = ph.solve(market.replace(conduct=conduct, constraints=[carbon]))
        hour = results[cap, name].rounded()
        print(
            f"{cap:8,}{name:>13}{hour.constraint_values[0]:16,.0f}{hour.shadow_prices[0]:15.2f}{hour.prices[0]:16.2f}"
        )

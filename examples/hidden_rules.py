"""The minimal cut sets of a fault tree, and the hidden rules of a product model."""

from pathlib import Path

import kcframe
from kcframe_consequences import consequences

tree = kcframe.Problem()
pump_a, pump_b, grid, diesel, valve = map(
    tree.boolean, ["pump A fails", "pump B fails", "grid fails", "diesel fails", "valve sticks"]
)
no_power = grid & diesel
# Pump B has no emergency supply.
tree.add(valve | ((pump_a | no_power) & (pump_b | grid)))
print("Cooling is lost if:")
for cut_set in consequences(tree, implicants=True).rules():
    print(" ", cut_set)

bicycle = consequences(kcframe.load(Path(__file__).parent / "models" / "bicycle.xml"))
print(f"Of the bicycle's {bicycle.total} rules, these have two variables:")
for rule in bicycle.only(max_length=2).rules():
    print(" ", rule)

"""A header that feeds four slots with a paste: how evenly, and what evens it out."""

import numpy as np

import ductfem as df

paste = df.fluids.Bingham(yield_stress=40, viscosity=0.8)
slot = df.shapes.rectangle(0.012, 0.003)
outlets = {f"out{k}": 0.0 for k in range(1, 5)}
tees = ["feed", "tee1", "tee2", "tee3", "tee4"]
pipes = df.Segment(df.shapes.circle(1), [0.06, 0.1, 0.1, 0.1], scale=[0.008, 0.007, 0.006, 0.005])
header = tees[:-1], tees[1:], pipes


def manifold(slot_lengths, feed):
    slots = tees[1:], list(outlets), df.Segment(slot, slot_lengths)
    return df.solve_network([header, slots], paste, pressures=outlets, inflows={"feed": feed})


def shares(flow):
    return " ".join(f"{abs(flow.inflows[name]) / flow.flow_rate:6.1%}" for name in outlets)


feed = 2e-3 / 60
print("equal slots, 2 L/min   ", shares(manifold(0.04, feed)))
print("equal slots, 0.2 L/min ", shares(manifold(0.04, feed / 10)))

# With even flows the header's drops are known, and each slot must take what is left at its tee.
drawn = dict.fromkeys(tees[1:], -feed / 4)
even = df.solve_network([header], paste, pressures={"feed": 0}, inflows=drawn)
left = np.array([even.pressures[tee] - even.pressures["tee4"] for tee in tees[1:]])
lengths = 0.04 + left / df.solve(slot, paste, flow_rate=feed / 4).pressure_gradient
balanced = manifold(lengths, feed)
print("graded slots, 2 L/min  ", shares(balanced))
print("their lengths (mm)     ", " ".join(f"{1e3 * length:6.1f}" for length in lengths))
df.save(balanced, "manifold.png")

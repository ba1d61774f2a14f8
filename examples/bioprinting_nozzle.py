"""A cone against a straight needle: the pressure to print a bioink, and the stress on its cells."""

import ductfem as df
from ductfem.shapes import circle

ink = df.fluids.HerschelBulkley(yield_stress=60, consistency=100, n=0.4)
hub, tip = circle(2e-3), circle(0.205e-3)
flow_rate = 0.01 * tip.area  # a strand as wide as the tip, laid at 10 mm/s
barrel = [df.Segment(circle(4.8e-3), 0.03), df.Segment(circle(4.8e-3), 0.016, end=hub)]
nozzles = {
    "cone": [df.Segment(hub, 0.018, end=tip), df.Segment(tip, 0.002)],
    "needle": [df.Segment(hub, 0.007), df.Segment(tip, 0.013)],
}

print("nozzle  pressure (kPa)  oozes above (kPa)  top wall stress (Pa)  time in the tip (s)")
for name, nozzle in nozzles.items():
    flow = df.solve_series(barrel + nozzle, ink, flow_rate=flow_rate)
    in_tip = nozzle[-1].length * tip.area / flow_rate
    print(
        f"{name:6}  {flow.pressure_drop / 1e3:14.1f}  {flow.restart_pressure / 1e3:17.2f}  "
        f"{flow.wall_stress.max():20.0f}  {in_tip:19.2f}"
    )
    df.save(flow, f"{name}.png")

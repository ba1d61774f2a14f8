"""A shape that is in nobody's table: its a and b, and how far Kozicki's formula can be trusted."""

import ductfem as df

# A 20 mm bore with a keyway, and a sensor cable along one side.
bore = df.shapes.circle(0.010)
keyway = df.shapes.rectangle(0.006, 0.008).move(y=0.009)
cable = df.shapes.circle(0.002).move(x=0.005)
section = bore.union(keyway).difference(cable)

shape = df.geometric_parameters(section, rtol=1e-5)
print(f"a = {shape.a:.4f}, b = {shape.b:.4f}, to {shape.error:.0e}")

# The Newtonian pair is exact at n = 1. A fitted pair spreads the error over the fluids in use.
fluids = [df.fluids.PowerLaw(consistency=1, n=n) for n in (0.4, 0.6, 0.8, 1.0)]
fit = df.best_fit_parameters(section, fluids, rtol=1e-3)
print(f"for 0.4 <= n <= 1 that pair is off by up to {fit.newtonian.error:.1%} in flow rate")
print(f"a = {fit.a:.4f}, b = {fit.b:.4f} is off by up to {fit.error:.1%}")

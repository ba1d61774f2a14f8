"""Show that the solver converges at the rate of theory, to the exact flow in an annulus."""

import ductfem as df

fluid = df.fluids.CarreauYasuda(
    zero_shear_viscosity=1, infinite_shear_viscosity=0.01, time_constant=1, n=0.5
)
section = df.shapes.annulus(inner_radius=0.5, outer_radius=1)
exact = df.exact.annulus(0.5, 1, fluid, pressure_gradient=4).flow_rate

study = df.converge(section, fluid, pressure_gradient=4, order=2, values=[0.2, 0.1, 0.05])
for level in study.levels:
    true_error = abs(level.value / exact - 1)
    print(f"{level.unknowns:6} unknowns: true error {true_error:.1e}, estimated {level.error:.1e}")
print(f"observed order {study.observed_order:.1f}; theory gives 4 for quadratic elements")
print(f"extrapolated {study.extrapolated:.8f}, exact {exact:.8f}, GCI {study.gci:.1e}")

df.plotting.convergence(study).figure.savefig("convergence.png")

"""How the pressure loss of a drilling mud depends on the pipe's size and eccentricity."""

import ductfem as df

mud = df.fluids.HerschelBulkley(yield_stress=5, consistency=0.4, n=0.6)
rows = df.sweep(
    df.shapes.annulus,
    mud,
    parameters={
        "outer_radius": 0.108,
        "inner_radius": [0.057, 0.064],
        "eccentricity": [0, 0.4, 0.8],
        "flow_rate": 0.02,
    },
    rtol=1e-3,
)  # pandas.DataFrame(rows) makes a table of these

print("inner radius  eccentricity  gradient (Pa/m)")
for row in rows:
    print(f"{row['inner_radius']:12}  {row['eccentricity']:12}  {row['pressure_gradient']:15.0f}")

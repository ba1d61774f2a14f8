"""The reference flow rate of the Herschel-Bulkley annulus, from NGSolve alone.

Damped Newton on the energy, with the shear rate replaced by √(γ̇² + ε²) and ε falling to 1e-7,
on uniform curved meshes. The spread of the last rows is the uncertainty.
"""

from benchmarks import cases  # isort: skip (sets the thread counts first)

import ngsolve as ng

from benchmarks.peers.ngsolve_hp import make_mesh, solve


def flow_rates(case, order, size):
    """(ε, flow rate) as ε falls."""
    space = ng.H1(make_mesh(case.section, order, size), order=order, dirichlet="wall")
    u, v = space.TnT()
    dx = ng.dx(intrules={ng.TRIG: ng.IntegrationRule(ng.TRIG, 2 * order + 2)})
    velocity, smoothing = ng.GridFunction(space), ng.Parameter(1)
    slope = ng.grad(velocity)
    rate = ng.sqrt(slope * slope + smoothing**2)
    viscosity = case.yield_stress / rate + rate ** (case.n - 1)
    softening = (case.n * rate ** (case.n - 1) - viscosity) / rate**2
    tangent = viscosity * ng.Id(2) + softening * ng.OuterProduct(slope, slope)
    jacobian = ng.BilinearForm(space, symmetric=True, condense=True)
    jacobian += (ng.CacheCF(tangent.Compile()) * ng.grad(u)) * ng.grad(v) * dx
    load = ng.LinearForm(cases.GRADIENT * v * dx).Assemble().vec
    residual = ng.LinearForm((cases.GRADIENT * v - (viscosity * slope).Compile() * ng.grad(v)) * dx)
    potential = (case.yield_stress * rate + rate ** (case.n + 1) / (case.n + 1)).Compile()

    def energy():
        return ng.Integrate(potential * dx, space.mesh) - load.InnerProduct(velocity.vec)

    for exponent in range(2, 15):
        smoothing.Set(10 ** (-exponent / 2))
        for _ in range(100):
            direction = solve(jacobian, residual.Assemble().vec)
            decrement, before, length = residual.vec.InnerProduct(direction), energy(), 1.0
            velocity.vec.data += direction
            while energy() > before - 0.25 * length * decrement and length > 1e-6:
                length /= 2
                velocity.vec.data -= length * direction
            if decrement < 1e-10:
                break
        else:
            raise RuntimeError("Newton did not converge")
        yield smoothing.Get(), load.InnerProduct(velocity.vec) / cases.GRADIENT


if __name__ == "__main__":
    for order, size in [(3, 0.08), (3, 0.04), (4, 0.04), (3, 0.02)]:
        *_, earlier, last = flow_rates(cases.CASES["herschel-bulkley-annulus"], order, size)
        print(f"order {order}, size {size}: Q = {last[1]:.9f}", end="")
        print(f" ({earlier[1]:.9f} at ε = {earlier[0]:.0e})", flush=True)

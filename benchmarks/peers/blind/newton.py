"""Damped Newton on one mesh, with the shear rate replaced by √(γ̇² + ε²)."""

import ngsolve as ng

from benchmarks.peers.blind.laws import stress_and_slope

_MOST_STEPS, _MOST_TRIALS = 60, 12
_FLAT_ENOUGH = 0.5  # a step is taken if the energy rises at most this share as fast as it fell
_SHORTEST_CUT = 0.2  # of a step that is too long, since the secant undershoots beside a plug


class Newton:
    """Given a flow rate, the gradient is its Lagrange multiplier; given a gradient, it is fixed."""

    def __init__(self, mesh, order, law, gradient, flow_rate):
        self.gradient, self._given_flow_rate = gradient, flow_rate
        self._space = space = ng.H1(mesh, order=order, dirichlet="wall")
        self.velocity, self._epsilon = ng.GridFunction(space), ng.Parameter(1)
        u, v = space.TnT()
        rules = {shape: ng.IntegrationRule(shape, 2 * order) for shape in (ng.TRIG, ng.QUAD)}
        dx = ng.dx(intrules=rules)
        shear = ng.grad(self.velocity)
        squared = shear * shear + self._epsilon * self._epsilon
        rate = ng.sqrt(squared)
        stress, slope = stress_and_slope(law, rate)
        viscosity = stress / rate
        softening = (slope - viscosity) / squared
        tangent = viscosity * ng.Id(2) + softening * ng.OuterProduct(shear, shear)
        self._jacobian = ng.BilinearForm(space, symmetric=True, condense=True)
        self._jacobian += ((ng.CacheCF(tangent.Compile()) * ng.grad(u)) * ng.grad(v)).Compile() * dx
        self._forces = ng.LinearForm((ng.CacheCF((viscosity * shear).Compile()) * ng.grad(v)) * dx)
        self._load = ng.LinearForm(v * dx).Assemble().vec
        self._inverse = None

    @property
    def flow_rate(self):
        return self._load.InnerProduct(self.velocity.vec)

    def start_newtonian(self, flow_rate):
        """At rest the tangent is a multiple of the identity."""
        self._factorize()
        self.velocity.vec.data = self._solve(self._load)
        self._scale_to(flow_rate)

    def start_from(self, coarser):
        self.velocity.Set(coarser.velocity)
        self.velocity.vec.data = ng.Projector(self._space.FreeDofs(), True) * self.velocity.vec
        self.gradient = coarser.gradient
        if self._given_flow_rate:
            self._scale_to(self._given_flow_rate)

    def converge(self, epsilon, tolerance):
        """Step until neither the energy nor the answer changes by `tolerance`, relatively."""
        self._epsilon.Set(epsilon)
        self._forces.Assemble()
        for _ in range(_MOST_STEPS):
            before = self.gradient * self.flow_rate
            direction = self._direction()
            decrement = -self._energy_slope(direction)
            self._advance(direction, decrement)
            power = self.gradient * self.flow_rate
            if max(decrement, abs(power - before)) <= tolerance * power:
                return

    def _scale_to(self, flow_rate):
        self.velocity.vec.data *= flow_rate / self.flow_rate

    def _factorize(self):
        self._jacobian.Assemble()
        if self._inverse is None:
            free = self._space.FreeDofs(coupling=True)
            self._inverse = self._jacobian.mat.Inverse(free, inverse="sparsecholesky")
        else:
            self._inverse.Update()  # keeps the ordering

    def _solve(self, load):
        form, reduced, result = self._jacobian, load.CreateVector(), load.CreateVector()
        reduced.data = load + form.harmonic_extension_trans * load
        result.data = self._inverse * reduced
        result.data += form.harmonic_extension * result
        result.data += form.inner_solve * load
        return result

    def _direction(self):
        self._factorize()
        residual = self._load.CreateVector()
        residual.data = self.gradient * self._load - self._forces.vec
        direction = self._solve(residual)
        if self._given_flow_rate:
            response = self._solve(self._load)
            change = -self._load.InnerProduct(direction) / self._load.InnerProduct(response)
            direction.data += change * response
            self.gradient += change
        return direction

    def _energy_slope(self, direction):
        work = self.gradient * self._load.InnerProduct(direction)
        return self._forces.vec.InnerProduct(direction) - work

    def _advance(self, direction, decrement):
        """The energy is convex, so its slope is enough to damp by: not every law has its value."""
        length, taken = 1.0, 0.0
        for _ in range(_MOST_TRIALS):
            self.velocity.vec.data += (length - taken) * direction
            taken = length
            self._forces.Assemble()
            slope = self._energy_slope(direction)
            if slope <= _FLAT_ENOUGH * decrement or decrement <= 0:
                return
            length *= max(decrement / (decrement + slope), _SHORTEST_CUT)

"""The settled cycle of a linear flow under a smooth drive: one complex solve for each harmonic."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csc_matrix

from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import stretch
from ductfem.fem.discretization.problem import Discretization, assemble
from ductfem.fem.discretization.space import Space, dot
from ductfem.fem.discretization.system import unpacked
from ductfem.fem.solvers.first_guess import linear_flow
from ductfem.fem.solvers.inertia import Values
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.history import Readings, readings
from ductfem.fem.unsteady.replay import Moments, for_fields, own_stress
from ductfem.fem.unsteady.runs import Blame, Lack, Reader, Replay, Run
from ductfem.meshing.mesh import Mesh

_SAMPLES, _MOST_HARMONICS = 256, 40
# Harmonics are left out while their sum is below this share of the tolerance.
_LEFT_OUT = 0.02
_ROUND_OFF = 1e-10  # of the drive, below which its mean is none
_DENSE_BELOW = 90  # unknowns


@dataclass(frozen=True)
class Spectrum:
    """The drive is `mean` + Re Σ `amplitudes` exp(i `frequencies` t), to a relative `error`."""

    mean: float
    frequencies: Array
    amplitudes: Array
    error: float

    @property
    def strongest(self) -> float:
        """The frequency of the strongest harmonic."""
        return float(self.frequencies[np.abs(self.amplitudes).argmax()])


def spectrum_of(course: Course) -> Spectrum | None:
    """None if the drive needs too many harmonics."""
    drive, numbers = course.drive, np.arange(_SAMPLES // 2 + 1)
    # Means over equal cells miss no pulse. Dividing by the sinc undoes their smoothing.
    means = np.diff(drive.integral(np.linspace(0, drive.end, _SAMPLES + 1))) / drive.end
    mean, *rest = (
        np.fft.rfft(means) * np.exp(-1j * np.pi * numbers / _SAMPLES) / np.sinc(numbers / _SAMPLES)
    )
    amplitudes, numbers = 2 * np.array(rest), numbers[1:]
    # A harmonic of a given flow rate needs a gradient in proportion to its frequency.
    sizes = np.abs(amplitudes) * (1 if course.by_gradient else numbers)
    order = np.argsort(sizes * (numbers <= _MOST_HARMONICS), kind="stable")
    # Inertia may damp the largest harmonic by its number, and a small one not at all.
    scale = (sizes / numbers).max() + _ROUND_OFF * drive.largest / course.rtol + 1e-300
    left_out = np.cumsum(sizes[order]) / scale
    kept = np.sort(order[left_out > _LEFT_OUT * course.rtol])
    if (numbers[kept] > _MOST_HARMONICS).any():
        return None
    found = Spectrum(
        mean.real * (abs(mean) > _ROUND_OFF * drive.largest),
        2 * np.pi / drive.end * numbers[kept],
        amplitudes[kept],
        float(left_out[len(order) - len(kept) - 1]),
    )
    times, values = (each[::3] for each in drive.samples)
    aliased = np.abs(_summed(found, found.mean, found.amplitudes, times) - values).max()
    return (
        found
        if aliased <= 2 * _LEFT_OUT * course.rtol * scale + _ROUND_OFF * drive.largest
        else None
    )


def _summed(spectrum: Spectrum, mean: Array | float, amplitudes: Array, times: Array) -> Array:
    phases = np.exp(1j * np.outer(times, spectrum.frequencies))
    return np.asarray(mean + (phases @ amplitudes).real)


@dataclass(frozen=True)
class _Cycle:
    """`fields` and `gradients` are the mean, and then the amplitude of each harmonic."""

    course: Course
    spectrum: Spectrum
    setup: Discretization
    fields: Array
    gradients: Array

    @property
    def error(self) -> float:
        return self.spectrum.error

    @property
    def stops(self) -> dict[int, float]:
        return {}

    @property
    def steps(self) -> Array:
        return self.course.outputs

    @property
    def starts_suddenly(self) -> bool:
        return False

    @cached_property
    def flow_rates(self) -> Array:
        return self.fields.reshape(len(self.fields), -1) @ self.setup.bulk.unit_load.ravel()

    @cached_property
    def readings(self) -> Reader:
        course, flows = self.course, self.flow_rates
        speeding = 1j * np.append(0, self.spectrum.frequencies) * flows / course.area
        both = np.column_stack([flows, self.gradients - course.inertia * speeding])
        return partial(_read, course, self.spectrum, both)

    def replay(self) -> Replay:
        space = self.setup.space
        return partial(_replayed, self.course, self.spectrum, space.mesh, space.order)


def _read(course: Course, spectrum: Spectrum, amplitudes: Array, times: Array) -> Readings:
    return readings(course, times, *_summed(spectrum, amplitudes[0].real, amplitudes[1:], times).T)


def _replayed(course: Course, spectrum: Spectrum, mesh: Mesh, order: int, times: Array) -> Moments:
    setup = Discretization(course.problem, Space(for_fields(mesh)[0], order))
    fields = _solved(course, spectrum, setup).fields
    flat = fields.reshape(len(fields), -1)
    found = _summed(spectrum, flat[0].real, flat[1:], times).reshape(-1, *fields.shape[1:])
    return Moments(setup.space.mesh, [(field, own_stress(setup, field)) for field in found])


class Harmonics:
    is_periodic, only_grows = True, False

    def __init__(self, course: Course, spectrum: Spectrum) -> None:
        self.course, self._spectrum = course, spectrum

    def pair(
        self, low: Discretization, high: Discretization, rtol: float
    ) -> tuple[Run, Run, Blame]:
        coarse, fine = (_solved(self.course, self._spectrum, each) for each in (low, high))
        return coarse, fine, lambda _: _lack(coarse, fine)

    def halved(self, run: Run) -> Run | None:
        return None

    def move_to(self, mesh: Mesh, parent: Array) -> None:
        """Nothing is carried over."""


def _solved(course: Course, spectrum: Spectrum, setup: Discretization) -> _Cycle:
    unit = setup.bulk.unit_load
    fields, gradients = [np.zeros(unit.shape)], [0.0]
    if spectrum.mean or course.problem.moving:
        steady = Discretization(course.steady(spectrum.mean), setup.space)
        fields[0], gradients[0], *_ = linear_flow(steady)
    responses = _responses(setup, course.inertia * spectrum.frequencies)
    for amplitude, response in zip(spectrum.amplitudes, responses, strict=True):
        gradients.append(amplitude / (1 if course.by_gradient else np.vdot(unit, response)))
        fields.append(gradients[-1] * response)
    return _Cycle(course, spectrum, setup, np.array(fields, complex), np.array(gradients))


def _responses(setup: Discretization, weights: Array) -> list[Array]:
    """The fields of (K + i weight M) u = 1."""
    space, terms = setup.space, setup.velocity_terms(setup.bulk)
    stiffness = unpacked(assemble(terms, [(term.law.stress(1.0), 0.0) for term in terms]))
    mass = unpacked(Values(setup).matrix(1.0, 0.0))
    free = np.ones(space.unknowns, bool)
    free[space.boundary.dofs[setup.sticking]] = False
    # Held nodes point at a spare slot, one past the end.
    size = int(free.sum())
    dofs = np.where(free, free.cumsum() - 1, size)[space.dofs]
    rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
    inner = (rows < size) & (columns < size)
    load = np.bincount(dofs.ravel(), setup.bulk.unit_load.ravel(), size + 1)[:size]
    places, stiffness, mass = (rows[inner], columns[inner]), stiffness[inner], mass[inner]
    return [np.append(_solve(stiffness + 1j * w * mass, places, load), 0)[dofs] for w in weights]


def _solve(entries: Array, places: tuple[Array, Array], load: Array) -> Array:
    size = len(load)
    if size < _DENSE_BELOW:
        matrix = np.zeros(size * size, complex)
        np.add.at(matrix, places[0] * size + places[1], entries)
        return np.linalg.solve(matrix.reshape(size, size), load)
    from scipy.sparse.linalg import splu

    # The real and the imaginary part are both positive definite, so no pivoting is needed.
    options = {"SymmetricMode": True}
    factor = splu(
        csc_matrix((entries, places), (size, size)), "MMD_AT_PLUS_A", 0.0, options=options
    )
    return np.asarray(factor.solve(load + 0j))


def _lack(coarse: _Cycle, fine: _Cycle) -> Lack:
    """A harmonic's flow rate errs by about the energy of its error, over its gradient."""
    space, rule = fine.setup.space, fine.setup.bulk
    raised = coarse.fields @ coarse.setup.space.reference.basis(space.reference.nodes).T
    scales = np.abs(fine.gradients if fine.course.by_gradient else fine.flow_rates)
    shares, forms = np.full(len(space.mesh), 1e-300), np.zeros((len(space.mesh), 3))
    for low, high, scale in zip(raised, fine.fields, scales + 1e-3 * scales.max(), strict=True):
        for part in (np.real, np.imag):
            rate, miss = rule.apply(part(high)), rule.apply(part(high - low))
            shares += (own := rule.by_element(dot(miss, miss)) / (scale + 1e-300))
            forms += stretch.forms_of(space.mesh, rule.table, rate, rate, own)
    return Lack(shares / shares.sum(), forms / shares.sum())

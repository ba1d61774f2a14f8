"""Pore networks with a Herschel-Bulkley fluid, timed against one sparse factorization of each.

A third of the throats each are triangular, square and round, and every one has its own size. The
time is that of the whole call: the sections' laws, the iteration and the error estimate.
"""

import time

import numpy as np
from scipy.sparse import coo_array, triu
from scipy.sparse.linalg import splu

import ductfem as df
from benchmarks import targets
from benchmarks.attempts import warm_up
from benchmarks.markdown import duration, table
from ductfem.fem.discretization.cholesky import Pattern
from ductfem.fem.discretization.threads import one_thread

_LENGTH, _SIZE, _SPREAD = 2e-4, 2e-5, 0.4  # the sizes are log-normal
_SHAPES = (
    lambda size: df.shapes.regular_polygon(3, 1.5 * size),
    lambda size: df.shapes.rectangle(1.8 * size, 1.8 * size),
    df.shapes.circle,
)
# The drives, over the least that moves anything. The target's is the first.
_DRIVES = 2, 1.1, 10


class Lattice:
    """Square or cubic, with about this many links, between two faces at fixed pressures."""

    def __init__(self, links, dimensions, seed):
        side = 2
        while dimensions * (side - 1) * side ** (dimensions - 1) < links:
            side += 1
        nodes = np.arange(side**dimensions).reshape((side,) * dimensions)
        pairs = [(np.delete(nodes, -1, k), np.delete(nodes, 0, k)) for k in range(dimensions)]
        random = np.random.default_rng(seed)
        ends = np.concatenate([np.reshape(pair, (2, -1)) for pair in pairs], axis=1)
        self.starts, self.ends = random.permutation(ends, axis=1)
        self.sizes = _SIZE * random.lognormal(0, _SPREAD, len(self.starts))
        self.faces, self.count = nodes[[0, -1]].reshape(2, -1), nodes.size
        self.name = f"{'square' if dimensions == 2 else 'cubic'}, {len(self.sizes):,} links"

    def arrays(self):
        return [
            (
                self.starts[k::3],
                self.ends[k::3],
                df.Segment(shape(1), _LENGTH, scale=self.sizes[k::3]),
            )
            for k, shape in enumerate(_SHAPES)
        ]

    def listed(self, segment):
        rows = zip(self.starts.tolist(), self.ends.tolist(), self.sizes.tolist(), strict=True)
        return [(a, b, segment(k % 3, size)) for k, (a, b, size) in enumerate(rows)]

    def solve(self, links, pressure):
        values = np.repeat([pressure, 0.0], self.faces.shape[1])
        mud = df.fluids.HerschelBulkley(5, 0.4, 0.6)
        return df.solve_network(links, mud, pressures=(self.faces.ravel(), values))

    def factorizations(self):
        """The times of ductfem's quickest Cholesky factorization and of SciPy's, with ordering."""
        links = np.tile(np.arange(len(self.sizes)), 2)
        entries = np.r_[self.sizes**2, -(self.sizes**2)] / _SIZE**2
        incidence = coo_array((entries, (links, np.r_[self.starts, self.ends]))).tocsc()
        free = incidence[:, np.setdiff1d(np.arange(self.count), self.faces)]
        matrix = (free.T @ free).tocsc()
        upper = triu(matrix)

        def cholesky():
            Pattern(upper.row, upper.col, upper.shape[0]).factorize(upper.data)

        with one_thread():
            return np.median([_timed(cholesky)[0] for _ in range(5)]), _timed(splu, matrix)[0]


def _timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def _runs(lattice, in_full):
    """Rows of the form, the drive, the time to make the links, that to solve, and the result."""
    restart, units = lattice.solve(lattice.arrays(), 1.0).restart_pressure, [s(1) for s in _SHAPES]
    forms = {
        "arrays": lattice.arrays,
        "list, scale=": lambda: lattice.listed(lambda k, s: df.Segment(units[k], _LENGTH, scale=s)),
        "list of sections": lambda: lattice.listed(lambda k, s: df.Segment(_SHAPES[k](s), _LENGTH)),
    }
    cases = [(form, _DRIVES[0]) for form in forms] + [("arrays", drive) for drive in _DRIVES[1:]]
    for form, drive in cases if in_full else cases[:1]:
        making, links = _timed(forms[form])
        yield form, drive, making, *_timed(lattice.solve, links, drive * restart)


def report(seed, links):
    warm_up()
    rows, found = [], []
    for dimensions in (2, 3):
        small, large = (Lattice(count, dimensions, seed) for count in (links // 10, links))
        times = {}
        for lattice in (small, large):
            cholesky, general = lattice.factorizations()
            for form, drive, making, seconds, flow in _runs(lattice, lattice is large):
                times[lattice, form, drive] = seconds
                rows.append(
                    [lattice.name, form, drive, f"{flow.flowing.mean():.0%}", flow.iterations]
                )
                rows[-1] += map(duration, (making, seconds, cholesky))
                rows[-1] += f"{seconds / cholesky:.3g}", f"{seconds / general:.3g}"
        for form in ("arrays", "list of sections"):
            ratio = times[large, form, _DRIVES[0]] / cholesky
            found.append(targets.at_most(f"{large.name}, {form}", "one factorization", ratio, 50))
        growth = times[large, "arrays", _DRIVES[0]] / times[small, "arrays", _DRIVES[0]]
        found.append(targets.at_most(large.name, small.name, growth, 20))
    header = ["lattice", "links as", "drive / restart", "flowing", "steps", "making the links"]
    table("Networks", [*header, "solving", "Cholesky", "over that", "over SciPy's splu"], rows)
    return found

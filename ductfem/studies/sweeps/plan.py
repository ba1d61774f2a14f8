"""Many cases, to one tidy table."""

from __future__ import annotations

import hashlib
import inspect
import math
import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

from tqdm import tqdm

from ductfem.basics import checks
from ductfem.errors import DuctfemError, DuctfemWarning, InputError
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow.result import Flow
from ductfem.flow.solver import MAX_UNKNOWNS, solve
from ductfem.flow.statement import checked_rtol
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.fluids.evidence import Covariance
from ductfem.geometry.section import Section
from ductfem.kozicki.parameters import geometric_parameters
from ductfem.studies.sweeps import formulas, intervals, sharing
from ductfem.studies.sweeps.cases import Case, expand
from ductfem.studies.sweeps.cluster import Cluster, is_dask
from ductfem.studies.sweeps.record import SweepFile, check_name
from ductfem.studies.sweeps.workers import Crash, Workers, run_all

_SIZE = ("area", "hydraulic_diameter")
_SHAPE = ("a", "b", "xi", "friction_reynolds", "velocity_ratio", "error")
_FLOW = (
    "pressure_gradient",
    "flow_rate",
    "mean_velocity",
    "max_velocity",
    "mean_wall_stress",
    "plug_fraction",
    "error",
)
_OF_FIELDS = ("max_velocity", "plug_fraction")
_FLOW_RTOL = inspect.signature(solve).parameters["rtol"].default
_OUTCOME = ("status", "reason", "warning")
_TEXT = ("label", "section", "fluid", *_OUTCOME)
_RESERVED = {"case", "label", "section", "fluid", *_SIZE, *_SHAPE, *_FLOW, *_OUTCOME}
_RESERVED |= {*formulas.COLUMNS, *intervals.COLUMNS}
# Python's warning filters belong to the process, so threads take turns at catching warnings.
_CATCHING = threading.Lock()

Row = dict[str, Any]


def sweep(
    section: Section | Callable[..., Section] | None,
    fluid: Fluid | Callable[..., Fluid] | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    cases: Iterable[Mapping[str, Any]] | None = None,
    compare: bool = False,
    fields: bool = True,
    rtol: float | None = None,
    max_unknowns: int = MAX_UNKNOWNS,
    workers: int | None = None,
    executor: Executor | None = None,
    output: str | os.PathLike[str] | None = None,
) -> list[Row]:
    """Solve many cases and return a row for each, in order; `pandas.DataFrame(rows)` reads them.

    Args:
        section: a section, or any function that makes one from named parameters.
        fluid: a fluid, a fluid class or such a function. Without one, the rows hold a and b.
        parameters: a value or a list for each parameter of the section or the fluid, and for
            what drives the flow, as in `solve` or as `pressure_drop` with `length`. Every
            combination is solved. `section` and `fluid` may be lists too.
            Write `section.n` or `fluid.n` where a name is ambiguous.
        cases: rows of such values, with an optional `label`; a DataFrame will do.
        compare: add the mean velocity at the same gradient by Kozicki's formula and by the Cheeger
            formula, each with its constants and its relative error.
        fields: if false, leave out `max_velocity` and `plug_fraction`, which is quicker. Cases
            that share a section are then mostly answered by a `surrogate`.
        rtol: of each case; by default 1e-4 for a flow and 1e-6 for a and b.
        workers: how many processes to start; by default one for each core.
        executor: any `concurrent.futures` executor to use instead. It is left open.
        output: a CSV file that gets each row as it finishes. The same call then solves only the
            cases that are missing from it or that failed.

    A case that fails, or whose worker dies, has `status` "failed", a `reason`, and NaN results.
    `warning` says where the data behind its fluid do not support a case. A fitted fluid adds
    `interval_low` and `interval_high`, the ends of `Flow.interval`.
    """
    plan = Plan.of(section, fluid, parameters, cases, compare, fields, rtol, max_unknowns)
    if output is None:
        with closing(plan.run(workers=workers, executor=executor)) as finished:
            rows = sorted(finished, key=lambda row: row["case"])
        # Only the workers have called a user's function, so only the rows show a fitted fluid.
        fitted = any(intervals.COLUMNS[0] in row for row in rows)
        blank = plan.blank(fitted)
        return [blank | row for row in rows]
    path, table = check_name(output), plan.table()
    plan.complete(table, path, workers=workers, executor=executor)
    return [_typed(row, case) for row, case in zip(table.rows, plan.cases, strict=True)]


@dataclass(frozen=True)
class Settings:
    compare: bool
    fields: bool
    rtol: float | None
    max_unknowns: int
    rounded: bool = False

    @property
    def flow_columns(self) -> tuple[str, ...]:
        return tuple(name for name in _FLOW if self.fields or name not in _OF_FIELDS)

    def __call__(self, case: Case) -> Row:
        """The results of one case. This is what a worker runs."""
        try:
            with one_thread():
                return {**self._results(case), "status": "ok"}
        except Exception as error:
            return _failure(error)

    def _results(self, case: Case) -> Row:
        options: dict[str, Any] = {"max_unknowns": self.max_unknowns}
        if self.rtol is not None:
            options["rtol"] = self.rtol
        section = case.section.make()
        if case.fluid is None:
            shape = geometric_parameters(section, **options)
            return _numbers(shape, _SHAPE) | _numbers(section, _SIZE if section._unit_known else ())
        fluid = checked_fluid(case.fluid.make())
        rtol = options.get("rtol", _FLOW_RTOL)
        with _warnings_of(fluid) as caught:
            quick = sharing.recalled(section, fluid, case.drive, rtol) if case.shared else None
            flow = quick or solve(section, fluid, **case.drive, **options | {"rtol": rtol})
        warning = "; ".join(str(w.message) for w in caught if w.category is DuctfemWarning)
        results = _numbers(flow, (name for name in self.flow_columns if name != "mean_wall_stress"))
        results["mean_wall_stress"] = flow.pressure_gradient * section.hydraulic_radius
        results |= _numbers(section, _SIZE) | {"warning": warning}
        results |= case.drive  # as given, without the round-off of the solve
        if case.length is not None and "pressure_drop" not in case.columns:
            results["pressure_drop"] = flow.pressure_gradient * case.length
        if self.compare:
            cells, caution = formulas.formula_cells(section, fluid, flow, options)
            results |= cells | {"warning": "; ".join(filter(None, (warning, caution)))}
        if not isinstance(flow, Flow):
            return results
        results |= intervals.interval_cells(flow)
        return results | intervals.rounded_cells(results, flow) if self.rounded else results


@dataclass(frozen=True)
class Plan:
    """A checked sweep, ready to run."""

    cases: Sequence[Case]
    settings: Settings

    @classmethod
    def of(
        cls,
        section: Any,
        fluid: Any,
        parameters: Any,
        cases: Any,
        compare: bool,
        fields: bool,
        rtol: float | None,
        max_unknowns: int,
    ) -> Plan:
        rtol = None if rtol is None else checked_rtol(rtol)
        settings = Settings(
            bool(compare), bool(fields), rtol, checks.whole("max_unknowns", max_unknowns, 1)
        )
        expanded = expand(section, fluid, parameters, cases, _RESERVED)
        plan = cls(expanded if fields else sharing.marked(expanded), settings)
        if compare and not any(case.fluid for case in plan.cases):
            raise InputError("there is no flow to compare with Kozicki's; give a fluid")
        return plan

    @property
    def columns(self) -> list[str]:
        return list(self.blank(bool(self._covariances)))

    def table(self) -> SweepFile:
        return SweepFile(self.columns, self.identity, optional=formulas.CHEEGER_COLUMNS)

    @cached_property
    def _covariances(self) -> list[Covariance]:
        return intervals.covariances(self.cases)

    def blank(self, fitted: bool) -> Row:
        """An empty cell for each column. A fitted fluid adds those of its interval."""
        inputs = dict.fromkeys(name for case in self.cases for name in case.columns)
        names: list[str] = [n for n in ("case", "label", "section", "fluid") if n in inputs]
        names += [*inputs, *_SIZE]
        if any(case.fluid for case in self.cases):
            names += self.settings.flow_columns + (intervals.COLUMNS if fitted else ())
            names += formulas.COLUMNS if self.settings.compare else ()
        if any(case.length for case in self.cases):
            names.append("pressure_drop")
        if not all(case.fluid for case in self.cases):
            names += _SHAPE
        return {name: "" if name in _TEXT else math.nan for name in [*names, *_OUTCOME]}

    @property
    def identity(self) -> str:
        """A digest of all that decides the rows: inputs, settings, and what the files held."""
        digest = hashlib.sha256(repr((self.settings.compare, self.settings.rtol)).encode())
        digest.update(b"" if self.settings.fields else b"no fields")
        seen, probed = set(), set()
        for case in self.cases:
            digest.update(repr(sorted(case.columns.items())).encode())
            for recipe in filter(None, (case.section, case.fluid)):
                if id(recipe.build) not in seen:
                    seen.add(id(recipe.build))
                    digest.update(recipe.source.encode())
                if (
                    recipe.opaque
                    and (call := (id(recipe.build), repr(recipe.values))) not in probed
                ):
                    probed.add(call)
                    digest.update(recipe.probe().encode())
        for covariance in self._covariances:
            digest.update(repr(astuple(covariance)).encode())
        # The letter keeps a spreadsheet from reading the digest as a number.
        return "s" + digest.hexdigest()[:12]

    def complete(
        self, table: SweepFile, path: str | None, *, workers: int | None, executor: Executor | None
    ) -> int:
        """Fill the table, resuming it from `path`. Returns how many cases were solved before.

        A table with no file is for people to read, so keeps only the digits that a fit leaves.
        """
        plan = replace(self, settings=replace(self.settings, rounded=path is None))
        blank = self.blank(bool(self._covariances))
        with nullcontext() if path is None else table.kept_in(path):
            earlier = table.solved
            with closing(plan.run(workers=workers, executor=executor, skip=earlier)) as rows:
                for row in rows:
                    table.add(blank | row)
        return len(earlier)

    def run(
        self, *, workers: int | None, executor: Executor | None, skip: Iterable[int] = ()
    ) -> Generator[Row, None, None]:
        """The rows as they finish, but for the case numbers in `skip`."""
        if executor is not None and workers is not None:
            raise InputError("got workers and an executor; give only one of them")
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(
                f"executor is a {type(executor).__name__}; give a concurrent.futures executor "
                "(for Dask, client.get_executor(pure=False))"
            )
        count = None if workers is None else checks.whole("workers", workers, 1, 1024)
        done = set(skip)
        left = [case for case in self.cases if case.columns["case"] not in done]
        left.sort(key=lambda case: sharing.section_key(case) if case.shared else "")
        blank = self.blank(fitted=False)
        with ExitStack() as stack:
            if executor is None:
                executor = stack.enter_context(Workers(count))
            elif is_dask(executor):
                executor = stack.enter_context(Cluster(executor))
            else:
                # If its threads share this process, only the caller's may be able to limit BLAS.
                stack.enter_context(one_thread())
            bar = tqdm(total=len(self.cases), initial=len(done), unit="case", disable=None)
            stack.enter_context(bar)
            for case, result in stack.enter_context(
                closing(run_all(self.settings, left, executor))
            ):
                failed = isinstance(result, BaseException)
                yield blank | case.columns | (_failure(result) if failed else result)
                bar.update()


@contextmanager
def _warnings_of(fluid: Fluid) -> Iterator[list[warnings.WarningMessage]]:
    """Only a measured fluid gives `solve` cause to warn."""
    if fluid.measured_range is None:
        yield []
        return
    with _CATCHING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DuctfemWarning)
        yield caught


def _numbers(source: object, names: Iterable[str]) -> Row:
    return {name: float(getattr(source, name)) for name in names}


def _typed(cells: dict[str, str], case: Case) -> Row:
    """A row of the file, as `Plan.run` gave it."""
    row: Row = cells | case.columns
    numbers = cells.keys() - case.columns.keys() - set(_TEXT)
    return row | {name: float(cells[name] or "nan") for name in numbers}


def _failure(error: BaseException) -> Row:
    explained = isinstance(error, DuctfemError | Crash)
    reason = str(error) if explained else f"{type(error).__name__}: {error}"
    return {"status": "failed", "reason": " ".join(reason.split())}

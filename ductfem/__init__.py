"""Laminar flow of non-Newtonian fluids along straight ducts of any cross section.

The public interface is `__all__` here and in the modules that it names. Everything else is
private and may change.
"""

from importlib import import_module as _import_module

from ductfem.basics.version import VERSION as _VERSION

__version__ = _VERSION
TYPE_CHECKING = False  # checkers take this name as true, and `typing` is slow to import

# Names load on first use, so that the command line starts quickly.
_MODULES = ("engineering", "exact", "fluids", "kozicki", "plotting", "rheometry", "shapes")
_HOMES = {
    "ConvergenceError": "errors",
    "DuctfemError": "errors",
    "DuctfemWarning": "errors",
    "InputError": "errors",
    "Free": "geometry.conditions",
    "Wall": "geometry.conditions",
    "Section": "geometry.section",
    "Flow": "flow.result",
    "solve": "flow.solver",
    "critical_pressure_gradient": "flow.arrest",
    "surrogate": "flow.surrogates.surrogate",
    "geometric_parameters": "kozicki.parameters",
    "compare": "kozicki.comparison",
    "read_section": "readers.sections.reading",
    "to_section": "readers.sections.reading",
    "read_fluid": "readers.fluid_file",
    "read_measurements": "readers.laboratory.reading",
    "read_waveform": "readers.waveforms",
    "save": "writers.results",
    "best_fit_parameters": "studies.best_fit",
    "converge": "studies.convergence",
    "find_interface": "studies.interface",
    "flow_curve": "studies.curve",
    "sweep": "studies.sweeps.plan",
    "transient": "unsteady.solver",
    "periodic": "unsteady.solver",
    "fit": "rheometry.fitting",
    "nusselt": "engineering.heat",
    "transition": "engineering.regime",
    "Segment": "ducts.segment",
    "solve_series": "ducts.series",
    "solve_network": "ducts.networks.network",
}
# Spelt out, since type checkers and editors run none of the above.
__all__ = [
    "ConvergenceError",
    "DuctfemError",
    "DuctfemWarning",
    "Flow",
    "Free",
    "InputError",
    "Section",
    "Segment",
    "Wall",
    "best_fit_parameters",
    "compare",
    "converge",
    "critical_pressure_gradient",
    "engineering",
    "exact",
    "find_interface",
    "fit",
    "flow_curve",
    "fluids",
    "geometric_parameters",
    "kozicki",
    "nusselt",
    "periodic",
    "plotting",
    "read_fluid",
    "read_measurements",
    "read_section",
    "read_waveform",
    "rheometry",
    "save",
    "shapes",
    "solve",
    "solve_network",
    "solve_series",
    "surrogate",
    "sweep",
    "to_section",
    "transient",
    "transition",
]

if TYPE_CHECKING:
    from ductfem import engineering, exact, fluids, kozicki, plotting, rheometry, shapes
    from ductfem.ducts.networks.network import solve_network
    from ductfem.ducts.segment import Segment
    from ductfem.ducts.series import solve_series
    from ductfem.engineering.heat import nusselt
    from ductfem.engineering.regime import transition
    from ductfem.errors import ConvergenceError, DuctfemError, DuctfemWarning, InputError
    from ductfem.flow.arrest import critical_pressure_gradient
    from ductfem.flow.result import Flow
    from ductfem.flow.solver import solve
    from ductfem.flow.surrogates.surrogate import surrogate
    from ductfem.geometry.conditions import Free, Wall
    from ductfem.geometry.section import Section
    from ductfem.kozicki.comparison import compare
    from ductfem.kozicki.parameters import geometric_parameters
    from ductfem.readers.fluid_file import read_fluid
    from ductfem.readers.laboratory.reading import read_measurements
    from ductfem.readers.sections.reading import read_section, to_section
    from ductfem.readers.waveforms import read_waveform
    from ductfem.rheometry.fitting import fit
    from ductfem.studies.best_fit import best_fit_parameters
    from ductfem.studies.convergence import converge
    from ductfem.studies.curve import flow_curve
    from ductfem.studies.interface import find_interface
    from ductfem.studies.sweeps.plan import sweep
    from ductfem.unsteady.solver import periodic, transient
    from ductfem.writers.results import save
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f"ductfem.{name}")
        if name in _HOMES:
            return getattr(_import_module(f"ductfem.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'ductfem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

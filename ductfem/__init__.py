"""Laminar flow of non-Newtonian fluids along straight ducts of any cross section.

The public interface is `__all__` here and in the modules that it names. Everything else is
private and may change.
"""

from importlib import import_module as _import_module

__version__ = "0.1.0"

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
    "geometric_parameters": "kozicki.parameters",
    "compare": "kozicki.comparison",
    "read_section": "readers.sections.reading",
    "to_section": "readers.sections.reading",
    "read_fluid": "readers.fluid_file",
    "read_measurements": "readers.laboratory.reading",
    "save": "writers.results",
    "best_fit_parameters": "studies.best_fit",
    "converge": "studies.convergence",
    "flow_curve": "studies.curve",
    "sweep": "studies.sweeps.plan",
    "fit": "rheometry.fitting",
    "nusselt": "engineering.heat",
    "transition": "engineering.regime",
}
__all__ = sorted([*_MODULES, *_HOMES])


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return _import_module(f"ductfem.{name}")
    if name in _HOMES:
        return getattr(_import_module(f"ductfem.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ductfem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Results as plain mappings for JSON: SI values under the names of the attributes."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ductfem.engineering.heat import Nusselt
    from ductfem.flow.result import Flow
    from ductfem.geometry.section import Section
    from ductfem.kozicki.comparison import Comparison
    from ductfem.kozicki.parameters import GeometricParameters
    from ductfem.studies.interface import Interface
    from ductfem.unsteady.results import Snapshot, UnsteadyFlow

Document = dict[str, Any]


def attributes(result: object, names: str) -> Document:
    return {name: getattr(result, name) for name in names.split()}


def section_document(section: Section) -> Document:
    return {
        "label": section.label,
        "length_unit": "m" if section._unit_known else None,
        "file_unit": section._unit,
        **attributes(
            section, "bounding_box area wetted_perimeter hydraulic_radius hydraulic_diameter"
        ),
        "region_areas": [region.area for region in section.regions],
        "boundaries": {
            name: {"condition": type(condition).__name__.lower(), **asdict(condition)}
            for name, condition in section.boundaries.items()
        },
        "left_out": [attributes(each, "what count reason doubtful") for each in section._omissions],
    }


def cheeger_document(parameters: GeometricParameters) -> Document:
    return attributes(parameters.cheeger, "ratio xi ratio_error xi_error")


def parameters_document(parameters: GeometricParameters) -> Document:
    return {
        "section": section_document(parameters.section),
        **attributes(
            parameters, "a b xi friction_reynolds velocity_ratio hydraulic_radius error unknowns"
        ),
        **attributes(parameters, "a_bounds b_bounds"),
    }


def _walls_document(flow: Flow) -> Document:
    walls, keys = flow.wall_stress(), ("mean", "mean_error", "peak", "peak_error")
    return {name: {key: getattr(walls, key)[name] for key in keys} for name in walls.mean}


def flow_document(flow: Flow) -> Document:
    return {
        "section": section_document(flow.section),
        "fluid": str(flow.fluid),
        **attributes(
            flow,
            """solved_for pressure_gradient flow_rate mean_velocity error bounds interval
            max_velocity max_velocity_location max_velocity_error mean_wall_stress
            momentum_factor kinetic_energy_factor plug_fraction dead_fraction arrested""",
        ),
        "wall_stress": _walls_document(flow),
        # It costs another solve unless the fluid is at rest.
        "critical_pressure_gradient": flow.critical_pressure_gradient if flow.arrested else None,
        **attributes(flow, "unknowns order iterations max_velocity_bounds"),
        **(_zones_document(flow) if flow.zones else {}),
    }


def _zones_document(flow: Flow) -> Document:
    return {
        "zones": [{"label": shape.label, "fluid": str(fluid)} for shape, fluid in flow.zones],
        **attributes(flow, "flow_rates flow_rate_errors area_fractions"),
    }


def interface_document(found: Interface) -> Document:
    def answer(each: Interface) -> Document:
        names = "zone position position_error pressure_gradient error"
        return {**attributes(each, names), "flow": flow_document(each.flow)}

    return {**answer(found), "others": [answer(each) for each in found.others]}


def unsteady_document(flow: UnsteadyFlow) -> Document:
    return {
        "section": section_document(flow.section),
        "fluid": str(flow.fluid),
        **attributes(
            flow,
            """density period solved_for error wall_stress_error stopping_time stopping_times
            unknowns times pressure_gradient flow_rate mean_velocity mean_wall_stress""",
        ),
    }


def snapshot_document(snapshot: Snapshot) -> Document:
    return {
        "section": section_document(snapshot.section),
        "fluid": str(snapshot.fluid),
        **attributes(
            snapshot,
            """density time pressure_gradient flow_rate mean_velocity max_velocity kinetic_energy
            dissipation plug_fraction dead_fraction arrested""",
        ),
    }


def comparison_document(comparison: Comparison) -> Document:
    missing = comparison._why_no_cheeger
    return {
        "section": section_document(comparison.section),
        "fluid": str(comparison.fluid),
        **attributes(
            comparison,
            """driven_by pressure_gradient flow_rate mean_velocity max_velocity error interval
            critical_pressure_gradient""",
        ),
        "parameters": {
            **attributes(comparison.parameters, "a b error"),
            "cheeger": None if missing else cheeger_document(comparison.parameters),
        },
        **{
            name: asdict(getattr(comparison, name))
            for name in ("kozicki", "delplace_leuliet", "hydraulic_diameter")
        },
        "cheeger": None if missing else asdict(comparison.cheeger),
    }


def nusselt_document(heat: Nusselt) -> Document:
    return attributes(heat, "t h1 h2 leveque error leveque_error")

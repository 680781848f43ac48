"""What `calc impeller` and `calc displacement` print."""

import math

from daq.cli.terminal.results import Result, print_results
from daq.kinds.pump.figures import VOLUMETRIC_EFFICIENCY
from daq.kinds.pump.formulas.dimensions import Triangle, displacement, impeller_flow, sweep_of
from daq.kinds.pump.keys.geometry import Displacement, Impeller
from daq.model.figures import FLOW, HEAD
from daq.model.units import unit

USUAL_EFFICIENCIES = {"hydraulic": (0.90, 0.95), "volumetric": (0.95, 0.98)}


def _triangle(edge: str, triangle: Triangle) -> list[Result]:
    return [
        Result("edge", "Edge", edge),
        Result("blade_speed_ms", "Blade u", triangle.blade_speed, "m/s"),
        Result("meridional_ms", "Meridional c", triangle.meridional, "m/s"),
        Result("whirl_ms", "Whirl vu", triangle.whirl, "m/s"),
        Result("absolute_ms", "Absolute v", triangle.absolute, "m/s"),
        Result("relative_ms", "Relative w", triangle.relative, "m/s"),
        Result("absolute_angle_deg", "α", math.degrees(triangle.absolute_angle), "°"),
        Result("relative_angle_deg", "β", math.degrees(triangle.relative_angle), "°"),
    ]


def print_impeller(impeller: Impeller, as_json: bool) -> None:
    found = impeller_flow(impeller)
    results = [
        Result(FLOW.key, "Flow", FLOW.released(found.flow), "m³/h"),
        Result(HEAD.key, "Head", found.head, "m"),
        Result("impeller_flow_ls", "Flow through the impeller", unit("l/s").from_si(found.through_blades), "l/s"),
        Result("euler_head_m", "Euler's head", found.euler_head, "m"),
        Result("slip", "Pfleiderer's p", found.slip),
        Result("theoretical_head_m", "Theoretical head", found.theoretical_head, "m"),
    ]
    warnings = []
    for name, (least, most) in USUAL_EFFICIENCIES.items():
        efficiency = getattr(impeller, f"{name}_efficiency")
        results.append(Result(f"assumed_{name}_efficiency_pct", f"Assumed {name} efficiency", 100 * efficiency, "%"))
        if not least <= round(efficiency, 9) <= most:
            warnings.append(f"The method takes the {name} efficiency from {100 * least:g} to {100 * most:g} %")
    triangles = [_triangle("inlet", found.inlet), _triangle("outlet", found.outlet)]
    limit = "An estimate for one radial impeller, at shockless entry with no whirl before it"
    print_results(results, [limit], warnings, as_json, {"triangles": triangles})


def print_displacement(pump: Displacement, speed: float | None, flow: float | None, as_json: bool) -> None:
    sweep = sweep_of(pump)
    if min(sweep) <= 0:
        raise ValueError("these dimensions leave no volume; check them and their units")
    if pump.kind == "vane" and 2 * pump.eccentricity >= pump.radius:
        raise ValueError("--eccentricity: at half of the radius or more, no vane stays in its rotor")
    volume = displacement(pump)
    results = [
        Result("area_cm2", "Working area", unit("cm2").from_si(sweep.area), "cm²"),
        Result("travel_mm", "Its travel in a turn", unit("mm").from_si(sweep.travel), "mm"),
        Result("displacement_cm3", "Displacement", unit("cm3").from_si(volume), "cm³"),
    ]
    if pump.kind == "gear":
        refined = displacement(pump.model_copy(update={"kind": "gear-refined"}))
        results.append(
            Result("refined_cm3", "Refined, for gaps larger than teeth", unit("cm3").from_si(refined), "cm³")
        )

    warnings = []
    if speed:
        results.append(
            Result("ideal_flow_lmin", "Flow with no leakage", unit("l/min").from_si(volume * speed), "l/min")
        )
    if speed and flow:
        efficiency = flow / (volume * speed)
        results.append(Result(VOLUMETRIC_EFFICIENCY.key, "Volumetric efficiency", 100 * efficiency, "%"))
        if efficiency > 1 and pump.kind == "gear":
            warnings.append("The flow is more than the plain formula's displacement: try --kind gear-refined")
        elif efficiency > 1:
            warnings.append("The flow is more than the pump displaces: check the dimensions, the speed and the meter")
    print_results(results, ["The displacement is geometric, and leaves out leakage"], warnings, as_json)

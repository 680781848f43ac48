"""What `feed header`, `feed stages` and `feed trim` print."""

import json
import math
from typing import NamedTuple

from daq.cli.terminal.results import Result, by_key, print_lines
from daq.kinds.feed.commands.given_pump import GivenPump, PumpInFile
from daq.kinds.feed.figures import HEADER_PRESSURE
from daq.kinds.feed.formulas.amounts import TONNES_AN_HOUR, in_tonnes_an_hour, megapascals
from daq.kinds.feed.formulas.curve import LEAST_TRIM, MOST_STAGES, TOUCH, FeedCurve
from daq.kinds.feed.formulas.header import Header, least_header
from daq.kinds.feed.formulas.stages import stages_to_remove
from daq.model.figures import MOTOR_POWER
from daq.model.text import say
from daq.model.units import MILLIMETRES_A_METRE

HOW_TO_TRIM = "Trim every stage, and only the vanes. For a slanted edge, the diameter is the mean of its two"


class CurveRow(NamedTuple):
    """Its fields are the keys in JSON."""

    flow_th: float
    outlet_mpa: float | None
    power_kw: float | None


class ChangedPump(NamedTuple):
    duty: list[Result]
    curve: list[CurveRow]  # empty where the pump has none
    warnings: list[str]


def print_header(header: Header, as_json: bool) -> None:
    results = [
        _pressure("min_header_mpa", "Min header", header.least),
        _pressure("normal_header_mpa", "At normal drum pressure", header.normal),
        _pressure("standby_start_mpa", "Standby start", header.standby),
        _pressure("valve_drop_mpa", "Valve drop", header.valve_drop),
    ]
    if as_json:
        print(json.dumps(by_key(results), indent=1))
    else:
        print_lines(results)


def print_stages_removed(pump: GivenPump, stages: int, removed: int, type_name: str, as_json: bool) -> None:
    warnings = []
    if removed > MOST_STAGES:
        warnings.append(f"More than {MOST_STAGES} stages removed is beyond the method: ask the maker")
    results = [Result("stages", "Stages", stages - removed)]
    changed = _changed(pump, flow_ratio=1.0, rise_ratio=1 - removed / stages)
    _print_change(results, warnings, changed, _how_to_remove(stages, removed, type_name), as_json)


def _how_to_remove(stages: int, removed: int, type_name: str) -> str:
    chosen = stages_to_remove(stages, removed, type_name)
    if not chosen:
        return "The method does not tell which stages to take out of this pump: ask the maker"
    which = ", and then ".join(f"stage {number}" for number in chosen)
    advice = f"Take out {which}, counting from the inlet, and rebalance the rotor"
    of_a_pe_270 = stages_to_remove(stages, removed, "PE-270")
    if of_a_pe_270 != chosen:
        advice += ". In a PE-270 they are the ninth and then the eighth"
    return advice


def print_trimmed(pump: GivenPump, diameter: float, ratio: float, as_json: bool) -> None:
    """`ratio` is of the new diameter to this one."""
    diameter_mm = MILLIMETRES_A_METRE * diameter
    warnings = []
    if ratio < LEAST_TRIM:
        most_drop = (pump.outlet - pump.inlet) * (1 - LEAST_TRIM**2)
        warnings.append(
            f"A ratio of {ratio:.4f} is under the permitted {LEAST_TRIM}: "
            f"trim no further than {diameter_mm * LEAST_TRIM:.1f} mm, "
            f"which takes off {say(megapascals(most_drop))}, or remove a stage"
        )
    results = [Result("ratio", "Ratio", ratio), Result("diameter_mm", "Diameter", diameter_mm * ratio, "mm")]
    changed = _changed(pump, flow_ratio=ratio, rise_ratio=ratio**2)
    _print_change(results, warnings, changed, HOW_TO_TRIM, as_json)


def _changed(pump: GivenPump, flow_ratio: float, rise_ratio: float) -> ChangedPump:
    """The duty and the curve, with flow and pressure rise multiplied by these."""
    outlet = pump.inlet + (pump.outlet - pump.inlet) * rise_ratio
    flow_th = None
    if pump.flow is not None:
        flow_th = TONNES_AN_HOUR * flow_ratio * pump.flow
    power = None
    if pump.power is not None:
        power = flow_ratio * rise_ratio * pump.power
    duty = [
        _pressure("outlet_mpa", "Outlet", outlet),
        Result("flow_th", "Flow", flow_th, "t/h"),
        Result("power_kw", "Power", MOTOR_POWER.released(power), "kW"),
    ]
    if not pump.in_file:
        return ChangedPump(duty, curve=[], warnings=[])

    curve = pump.in_file.curve.scaled(flow_ratio, rise_ratio, pump.inlet)
    rows = [_curve_row(curve, flow * flow_ratio) for flow in pump.in_file.listed_flows]
    return ChangedPump(duty, rows, _limits_passed(pump.in_file, pump.flow, flow_ratio, new_outlet=outlet))


def _curve_row(curve: FeedCurve, flow: float) -> CurveRow:
    outlet = curve.pressure(flow) or 0.0
    power = float(curve.power(flow))
    power_kw = None
    if not math.isnan(power):
        power_kw = MOTOR_POWER.released(power)
    return CurveRow(in_tonnes_an_hour(flow), HEADER_PRESSURE.released(outlet), power_kw)


def _limits_passed(in_file: PumpInFile, old_flow: float | None, flow_ratio: float, new_outlet: float) -> list[str]:
    warnings = []
    permitted_flow = in_file.curve.max_flow
    if old_flow and old_flow > permitted_flow * (1 + TOUCH):
        warnings.append(f"The duty is past the pump's permitted flow, {in_tonnes_an_hour(permitted_flow):.0f} t/h")
    feed = in_file.feed
    if feed and new_outlet - feed.lost_after_pump(flow_ratio * (old_flow or 0.0)) < least_header(feed):
        least = say(megapascals(least_header(feed)))
        warnings.append(f"At this duty the pump would give less than the minimum header pressure, {least}")
    return warnings


def _print_change(results: list[Result], warnings: list[str], changed: ChangedPump, advice: str, as_json: bool) -> None:
    """The `results` and `warnings` of the change itself come before those of the changed pump."""
    results = results + changed.duty
    warnings = warnings + changed.warnings
    if as_json:
        whole = by_key(results)
        if changed.curve:
            whole["curve"] = [row._asdict() for row in changed.curve]
        whole["warnings"] = warnings
        whole["advice"] = advice
        print(json.dumps(whole, indent=1))
        return

    print_lines(results)
    if changed.curve:
        _print_curve(changed.curve)
    print(f"{advice}.")
    for warning in warnings:
        print(f"Warning: {warning}.")


def _pressure(key: str, title: str, pressure: float) -> Result:
    return Result(key, title, HEADER_PRESSURE.released(pressure), "MPa")


def _print_curve(rows: list[CurveRow]) -> None:
    from daq.cli.terminal.tables import number_cell, print_table

    cells = [(number_cell(row.flow_th), number_cell(row.outlet_mpa), number_cell(row.power_kw)) for row in rows]
    print_table(["Flow\nt/h", "Outlet\nMPa", "Power\nkW"], cells, right=range(3))

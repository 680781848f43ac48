"""What `feed chart` and `feed options` print."""

import json
from collections.abc import Sequence

from daq.analysis.content import Finding
from daq.cli.terminal.chapters import print_finding
from daq.cli.terminal.tables import print_report_table
from daq.kinds.feed.figures import EXCESS_DROP, HEADER_PRESSURE, SPECIFIC_ENERGY, TOTAL_DROP
from daq.kinds.feed.findings.options import Option
from daq.kinds.feed.findings.staging import flow_ranges, staging_table
from daq.kinds.feed.formulas.amounts import in_tonnes_an_hour
from daq.kinds.feed.formulas.curve import Curves
from daq.kinds.feed.formulas.group import GroupDuty, group_curve
from daq.kinds.feed.formulas.header import total_drop
from daq.kinds.feed.formulas.staging import Staging
from daq.kinds.feed.keys import Feed
from daq.model.display import Display
from daq.model.figures import MOTOR_POWER
from daq.model.text import say


def print_chart(
    feed: Feed, duties: Sequence[GroupDuty], findings: list[Finding], display: Display, row_for_each_flow: bool
) -> None:
    if row_for_each_flow:
        ranges = [[duty] for duty in duties]
    else:
        ranges = flow_ranges(duties)
    if ranges:
        print_report_table(staging_table(feed, ranges, display), display)
    for finding in findings:
        print_finding(finding, display)


def _is_warning(finding: Finding) -> bool:
    return finding.calls_for_action or finding.key == "feed.by_pressure"


def _sentences(finding: Finding, display: Display) -> str:
    return ". ".join(display.say(text) for text in (finding.note, finding.advice) if text)


def print_chart_as_json(
    feed: Feed, staging: Staging, duties: Sequence[GroupDuty], findings: list[Finding], display: Display
) -> None:
    pump_sets = dict.fromkeys(tuple(duty.shares) for duty in duties if duty.shares)  # each once, in their order
    chart = {
        "min_header_mpa": HEADER_PRESSURE.released(staging.least_header),
        "capacity_th": in_tonnes_an_hour(staging.capacity),
        "warnings": [_sentences(finding, display) for finding in findings if _is_warning(finding)],
        "notes": [_sentences(finding, display) for finding in findings if not _is_warning(finding)],
        "rows": [_duty_json(feed, duty, staging.least_header) for duty in duties],
        "group_curves": [_group_curve_json(staging.curves, names) for names in pump_sets],
    }
    print(json.dumps(chart))


def _duty_json(feed: Feed, duty: GroupDuty, least_header: float) -> dict[str, object]:
    excess = duty.excess_over(least_header)
    return {
        "flow_th": round(in_tonnes_an_hour(duty.flow), 6),  # a round flow stays round
        "pumps": list(duty.shares),
        "flows_th": [_released_flow(flow) for flow in duty.shares.values()],
        "header_mpa": HEADER_PRESSURE.released(duty.pressure),
        EXCESS_DROP.key: EXCESS_DROP.released(excess),
        TOTAL_DROP.key: TOTAL_DROP.released(total_drop(feed, excess)),
        "power_kw": MOTOR_POWER.released(duty.power),
        SPECIFIC_ENERGY.key: SPECIFIC_ENERGY.released(duty.specific_energy),
        "warnings": [say(trouble) for trouble in duty.troubles],
    }


def _released_flow(flow: float | None) -> float | None:
    if flow is None:
        return None
    return in_tonnes_an_hour(flow)


def _group_curve_json(curves: Curves, names: Sequence[str]) -> dict[str, object]:
    group = group_curve({name: curves[name] for name in names})
    flows = in_tonnes_an_hour(group.flows)
    pressures = HEADER_PRESSURE.unit.from_si(group.pressures)
    return {"pumps": names, "flow_th": flows.round(3).tolist(), "header_mpa": pressures.round(5).tolist()}


def print_options_as_json(options: Sequence[Option], display: Display) -> None:
    rows = [_option_json(option, display) for option in options]
    print(json.dumps({"options": rows}, indent=1))


def _option_json(option: Option, display: Display) -> dict[str, object]:
    return {
        "option": option.key,
        "mean_excess_drop_mpa": EXCESS_DROP.released(option.mean_excess),
        "max_excess_drop_mpa": EXCESS_DROP.released(option.most_excess),
        "mean_total_drop_mpa": TOTAL_DROP.released(option.mean_total),
        "energy_mwh": option.megawatt_hours,
        "capacity_th": in_tonnes_an_hour(option.reserve.at_least_header),
        "normal_capacity_th": _released_flow(option.reserve.at_normal_header),
        "full_capacity": option.full_capacity,
        "warnings": [display.say(trouble) for trouble in option.troubles],
    }

"""What `pumpdaq tract --json` gives. The keys are released."""

from daq.kinds.tract.figures import FALL, INTAKE_LEVEL, LOSS, PIEZOMETRIC, STATIC_LIFT
from daq.kinds.tract.findings.design import Design, ElementRow, element_rows
from daq.kinds.tract.findings.design_tables import SectionRow, curve_rows, section_rows
from daq.kinds.tract.findings.outlook import Outlook, PumpOutlook
from daq.kinds.tract.findings.starting import Start
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD, released

Json = dict[str, object]


def _start(start: Start) -> Json:
    return {"start": start.name, "needs_m": start.needs, "available_m": start.gives, "passes": start.passes}


def _pump(outlook: PumpOutlook, display: Display) -> Json:
    point = outlook.point
    suction = outlook.suction
    lowest = outlook.lowest
    return {
        "curve": display.say(point.pump.label),
        "measured": point.pump.measured,
        **released(point.figures),
        "warnings": [display.say(warning) for warning in point.warnings],
        "level_at_pump_m": suction and suction.level,
        **released(outlook.suction_figures),
        "highest_axis_m": suction and suction.highest_axis,
        "lowest_safe_level_m": lowest and lowest.safe_level,
        "lowest_checked_level_m": lowest and lowest.level,
        "level_set_by": lowest and lowest.set_by,
        "not_checked": lowest and lowest.not_checked,
        "starts": [_start(start) for start in outlook.starts],
    }


def outlook_json(outlook: Outlook, display: Display) -> Json:
    curve = outlook.curve
    return {
        **outlook.counts,
        **released({STATIC_LIFT: curve.static_lift, INTAKE_LEVEL: curve.intake_level}),
        "operating_points": [_pump(each, display) for each in outlook.of_pumps],
        "priming": [_start(start) for start in outlook.priming],
    }


def _element(row: ElementRow) -> Json:
    return {
        "kind": row.element.kind,
        "count": row.element.count,
        "velocity_ms": row.of_each.speed,
        "zeta": row.of_each.zeta,
        LOSS.key: row.loss,
        "source": row.of_each.source,
    }


def _section(row: SectionRow, elements: list[ElementRow]) -> Json:
    return {
        "name": row.name,
        **released({FLOW: row.flow, LOSS: row.loss, FALL: row.fall, PIEZOMETRIC: row.level}),
        "spread_m": row.spread,
        "elements": [_element(each) for each in elements if each.section.name == row.name],
    }


def design_json(design: Design, outlook: Outlook, flow: float, display: Display) -> Json:
    """Its sections are at this total flow."""
    regime = design.curve.regime(flow, outlook.counts)
    whole = outlook_json(outlook, display) | released({FLOW: flow, HEAD: regime.head})
    if not design.is_whole:
        whole |= {STATIC_LIFT.key: None, HEAD.key: None}
    elements = element_rows(regime)
    curve = curve_rows(design, outlook.counts, flow)
    return whole | {
        "sections": [_section(row, elements) for row in section_rows(design, regime)],
        "siphon": released(design.siphon(regime)) or None,
        "curve": [released({FLOW: row.flow, LOSS: row.losses, HEAD: row.head}) for row in curve],
        "warnings": [display.say(finding.note) for finding in design.findings(regime)],
    }

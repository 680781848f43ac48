"""A tract's siphon: from the condenser's top down to the well that its discharge line ends in."""

from collections.abc import Iterator, Mapping

from daq.kinds.tract.figures import DISCHARGE_SPEED, SIPHON_HEIGHT, STABLE_SIPHON, VACUUM
from daq.kinds.tract.formulas import CARRIES_AIR, clean_factor, stable_siphon
from daq.kinds.tract.keys import Section, Tract
from daq.model.figures import Figures
from daq.model.station import Site
from daq.model.text import Amount, Note
from daq.reduction.means import Means
from daq.sequence.alarms import Condition

USUAL_LINE_LOSS = 0.5  # m, for a section with no clean loss

# Seconds that a condition lasts before it is an alarm
SIPHON_DELAY = 10.0
AIR_DELAY = 60.0


def _siphon_sections(tract: Tract) -> list[Section]:
    """From the first measured condenser to the next measured discharge line. Without both, none."""
    first = None
    for index, section in enumerate(tract.sections):
        if not section.to:
            continue
        if first is None and section.kind == "condenser":
            first = index
        elif first is not None and section.kind == "discharge":
            return tract.sections[first : index + 1]
    return []


def siphon_figures(
    tract: Tract,
    site: Site,
    means: Means,
    heads: Mapping[str, float],
    flows: Mapping[str, float],
    losses: Mapping[str, float],
) -> Figures:
    """`heads` are piezometric, by measuring point; `flows` and `losses` are by section."""
    sections = _siphon_sections(tract)
    if not sections:
        return {}
    condenser = sections[0]
    line = sections[-1]
    assert condenser.to
    top = condenser.top or condenser.to.elevation
    figures: Figures = {
        SIPHON_HEIGHT: top - heads[f"after {line.name}"],
        VACUUM: top - heads[f"after {condenser.name}"],
    }

    flow = max(flows[line.name], 0.0)
    line_speed = _speed(flow, line.flow_area)
    temperature = means.get("warm_temperature") or means.get("temperature")
    if temperature:
        # A lost siphon shows as loss in the line, and must not raise its own limit.
        line_loss = sum(min(losses[each.name], _clean_loss(each, flows[each.name])) for each in sections[1:])
        barometer = means.get("barometer") or site.lowest_atmosphere
        well_speed = _speed(flow, line.well_area) or 0.0
        top_speed = line_speed or well_speed
        figures[STABLE_SIPHON] = stable_siphon(barometer, line_loss, temperature, top_speed, well_speed)
    figures[DISCHARGE_SPEED] = line_speed
    return figures


def _speed(flow: float, area: float | None) -> float | None:
    if not area:
        return None
    return flow / area


def _clean_loss(section: Section, flow: float) -> float:
    factor = clean_factor(section)
    if not factor:
        return USUAL_LINE_LOSS
    return factor * flow**2


def siphon_conditions(figures: Figures) -> Iterator[Condition]:
    height = figures.get(SIPHON_HEIGHT)
    most = figures.get(STABLE_SIPHON)
    if height and most and height > most:
        note = Note("alarm.siphon", value=Amount(height, "m"), limit=Amount(most, "m"))
        yield Condition("siphon", note, after=SIPHON_DELAY)

    speed = figures.get(DISCHARGE_SPEED)
    if speed and speed < CARRIES_AIR:
        note = Note("alarm.air", value=Amount(speed, "m/s"), limit=Amount(CARRIES_AIR, "m/s"))
        yield Condition("air", note, after=AIR_DELAY)

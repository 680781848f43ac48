"""A pump against its own earlier tests."""

import math
from collections.abc import Iterator

from daq.analysis.content import Chapter, Finding
from daq.analysis.fit import Fit
from daq.kinds.pump.findings.comparing import (
    MOST_POINTS,
    Difference,
    difference_table,
    differences_at,
    duty_flow,
    findings_at_duty,
)
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.kinds.pump.keys.nameplate import is_setting
from daq.model.figures import FLOW, HEAD, SHAFT_POWER
from daq.model.text import Note, listing

COMPARED_AT = (0.3, 0.55, 0.8, 0.98)  # of the span of flows that both tests have


def is_comparable(study: PumpStudy, earlier: PumpStudy) -> bool:
    return earlier.station.reference == study.station.reference


def _has_settings_of(old: PumpPoints, new: PumpPoints) -> bool:
    return all(is_setting(old.at_speed, name, value) for name, value in new.at_speed.items())


def _alike_point_sets(study: PumpStudy, earlier: PumpStudy) -> Iterator[tuple[PumpPoints, PumpPoints]]:
    """Each of the study's, with each of the earlier test's that has its settings."""
    for new in study.point_sets:
        for old in earlier.point_sets:
            if _has_settings_of(old, new):
                yield new, old


def _flows_to_compare(now: Fit, then: Fit) -> list[float]:
    low = max(now.low, then.low)
    high = min(now.high, then.high)
    if low >= high:
        return []
    if now.is_checked:
        return [FLOW.rounded(low + share * (high - low), digits=3) for share in COMPARED_AT]
    measured = sorted(now.x.tolist())
    stride = math.ceil(len(measured) / MOST_POINTS)
    return measured[::stride]


def _changes(new: PumpPoints, old: PumpPoints) -> Iterator[Difference]:
    for figure in (HEAD, SHAFT_POWER, new.efficiency_curve.y_figure):
        now = new.curve(figure).fit
        then = old.curve(figure).fit
        if now and then:
            yield from differences_at(_flows_to_compare(now, then), figure, own=now, reference=then)


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    chapter = Chapter(Note("analysis.earlier"))
    for earlier in study.earlier:
        if not is_comparable(study, earlier):
            chapter.findings.append(Finding(Note("finding.other_reference", test=earlier.label)))
            continue
        for new, old in _alike_point_sets(study, earlier):
            differences = list(_changes(new, old))
            if not differences:
                continue
            flows = [difference.flow for difference in differences]
            duty = duty_flow(study, old.efficiency_curve.fit, flows)
            than = Note("analysis.than_test", test=earlier.label)
            chapter.findings += findings_at_duty(study, new, differences, duty, than)
            title = listing([label for label in (earlier.label, new.label) if label])
            chapter.parts.append(difference_table(study.display, title, differences))
    if chapter.parts:
        chapter.parts.append(Note("analysis.earlier_method"))
    if chapter.parts or chapter.findings:
        yield chapter

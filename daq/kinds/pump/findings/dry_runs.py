"""A pump's mechanical losses: the shaft power of a run with no water."""

from collections.abc import Iterator

from daq.analysis.content import Chapter, Finding
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.kinds.pump.keys.nameplate import is_setting
from daq.model.figures import SHAFT_POWER
from daq.model.text import Note


def mechanical_losses(study: PumpStudy, point_set: PumpPoints) -> float | None:
    """In W, from the last dry run at the speed of those points."""
    speed = point_set.settings.get("speed")
    for run in reversed(study.points):
        if run.dry and is_setting(run.settings, "speed", speed):
            return run.value(SHAFT_POWER)
    return None


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    findings = []
    for run in study.points:
        if not run.dry:
            continue
        power = run.value(SHAFT_POWER)
        if power:
            note = Note("finding.mechanical", run=run.number, power=study.display.amount(SHAFT_POWER, power))
            findings.append(Finding(note))
    if findings:
        yield Chapter("", findings)

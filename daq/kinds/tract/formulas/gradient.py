"""The gradient line: the piezometric level along a tract."""

from daq.kinds.tract.figures import PIEZOMETRIC
from daq.kinds.tract.formulas.regime import Regime
from daq.kinds.tract.formulas.sections import design_factor
from daq.kinds.tract.keys import INTAKE
from daq.model.profile import Profile, ProfileLine
from daq.model.text import Note, Text


def _line(label: Text, regime: Regime, measured: bool) -> ProfileLine:
    """A measured one has only the ends that are measuring points."""
    levels = regime.levels
    values: list[float | None] = [levels[INTAKE]]
    for section in regime.tract.sections:
        if measured and not section.to:
            values.append(None)
        else:
            values.append(levels[section.name])
    return ProfileLine(label, measured, values)


def _profile(regime: Regime, lines: list[ProfileLine]) -> Profile:
    names = [section.name for section in regime.tract.sections]
    return Profile(Note("chart.gradient"), PIEZOMETRIC, names, lines)


def design_gradient(regime: Regime) -> Profile:
    """Of a regime by design, whose intake level is known."""
    return _profile(regime, [_line(Note("chart.design"), regime, measured=False)])


def measured_gradient(regime: Regime) -> Profile | None:
    """Beside the design's at the same flows, if the file gives the loss of any measured section."""
    if regime.intake_level is None:
        return None
    tract = regime.tract
    lines = [_line(Note("chart.measured"), regime, measured=True)]
    measured = [section for section in tract.sections if section.to and section.kind != "pump"]
    known = [design_factor(tract, section) is not None for section in measured]
    if all(known):
        lines.insert(0, _line(Note("chart.design"), regime.by_design(), measured=False))
    elif any(known):
        lines.insert(0, _line(Note("chart.part_design"), regime.by_design(), measured=False))
    return _profile(regime, lines)

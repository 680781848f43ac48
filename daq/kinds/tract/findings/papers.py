"""What a tract's program says before its test: how to prepare, and what to expect."""

from collections.abc import Iterator

from daq.kinds.pump.findings import papers
from daq.kinds.pump.keys.nameplate import is_setting
from daq.kinds.tract.findings.design import design_of
from daq.kinds.tract.findings.operating import operating_point
from daq.kinds.tract.findings.pumps import pump_curves
from daq.kinds.tract.findings.study import TractStudy
from daq.model.figures import FLOW, HEAD
from daq.model.program import Step
from daq.model.text import Note, Text, label_of


def preparations(study: TractStudy) -> Iterator[Text]:
    yield Note("prepare.draws")
    yield Note("prepare.cleaned")
    yield Note("prepare.discharge_open")
    yield from papers.preparations(study.station.pump)


def expected_values(study: TractStudy, step: Step) -> Iterator[Text]:
    """The design's operating point, if the step's settings pick one curve of the pump."""
    tract = study.kind.tract
    settings = step.settings_in_si
    design = design_of(study)
    pumps = [
        pump for pump in pump_curves(study) if all(is_setting(settings, *setting) for setting in pump.settings.items())
    ]
    if step.flow or not design.is_whole or len(pumps) != 1:
        return
    counts = tract.counts_in(settings)
    point = operating_point(study, design.curve, pumps[0], counts)
    for figure in (FLOW, HEAD):
        value = point.figures[figure]
        if value:
            amount = study.display.amount(figure, figure.rounded(value, digits=3))
            yield Note("prompt.setting", name=label_of(figure), value=amount)
    yield from point.warnings

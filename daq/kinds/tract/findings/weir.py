"""A weir's crest against the outlet of the pipe that it seals."""

from collections.abc import Callable, Iterator

from daq.analysis.content import Finding
from daq.kinds.tract.findings.cells import metres
from daq.kinds.tract.formulas.siphon import LEAST_SEAL, MOST_SEAL, seal_of
from daq.kinds.tract.keys import Tract
from daq.model.text import Note


def _head_alone(excess: float) -> Note:
    return Note("finding.cost_of_head", head=metres(excess))


def seal_findings(tract: Tract, cost_of: Callable[[float], Note] = _head_alone) -> Iterator[Finding]:
    """`cost_of` is given the excess static lift."""
    for section in tract.sections:
        seal = seal_of(section)
        if seal is None:
            continue
        if seal < LEAST_SEAL:
            note = Note("finding.low_crest", short=metres(LEAST_SEAL - seal), least=metres(LEAST_SEAL))
            yield Finding(note, advice=Note("cause.low_crest"), calls_for_action=True)
        elif seal > MOST_SEAL:
            note = Note("finding.high_crest", over=metres(seal), cost=cost_of(seal - MOST_SEAL))
            yield Finding(note, advice=Note("cause.crest"), calls_for_action=True)

"""The gaps at the tips of open blades: a form to write them on, and what they cost in head."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from daq.analysis.content import Cell, Chapter, Finding, Number, Table
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.text import Amount, Note, Text
from daq.model.units import unit

NEW_GAP = 0.001  # of the diameter
WIDE_GAP = 1.5 * NEW_GAP  # a wider one calls for action
WORN_GAP = 0.003
WORN_HEAD = 10.0  # the per cent of head that is lost between a new gap and a worn one
FORM_BLADES = 6
FORM_PLACES = 4  # at which each blade's gap is measured


def _header(places: int) -> list[Text]:
    of_places = [Note("analysis.place", number=number) for number in range(1, places + 1)]
    return [Note("analysis.blade"), *of_places]


def blank_form() -> Chapter:
    blanks = [""] * FORM_PLACES
    rows = [[str(blade), *blanks] for blade in range(1, FORM_BLADES + 1)]
    table = Table("", _header(FORM_PLACES), rows)
    return Chapter(Note("analysis.tip_clearance"), parts=[Note("analysis.tip_form"), table])


def _table(gaps_by_blade: Sequence[Sequence[float]]) -> Table:
    places = max(len(gaps) for gaps in gaps_by_blade)
    rows: list[list[Cell]] = []
    for blade, gaps in enumerate(gaps_by_blade, start=1):
        measured = [Number(unit("mm").from_si(gap), decimals=2) for gap in gaps]
        not_measured = [None] * (places - len(gaps))
        rows.append([str(blade), *measured, *not_measured])
    return Table("", _header(places), rows)


def _advice(share: float) -> Text:
    """For a mean gap that is this share of the diameter."""
    if share <= WIDE_GAP:
        return ""
    head_lost = WORN_HEAD * (min(share, WORN_GAP) - NEW_GAP) / (WORN_GAP - NEW_GAP)
    lost = Amount(head_lost, "%", decimals=0)
    if share <= WORN_GAP:
        return Note("advice.tips", lost=lost)
    return Note("advice.tips_beyond", lost=lost)


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    pump = study.station.pump
    if not pump or not pump.tip_clearance:
        return
    tips = pump.tip_clearance
    all_gaps: list[float] = []
    for gaps in tips.gaps:
        all_gaps += gaps
    mean_gap = fmean(all_gaps)
    share = mean_gap / tips.diameter
    note = Note("finding.tips", gap=Amount.of(mean_gap, "mm", decimals=2), share=Amount(share, decimals=4))
    advice = _advice(share)
    finding = Finding(note, advice, calls_for_action=bool(advice))
    yield Chapter(Note("analysis.tip_clearance"), [finding], [_table(tips.gaps)])

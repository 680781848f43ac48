"""The gaps at the tips of open blades: a form to write them on, their limits, and what they cost."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from daq.analysis.content import Cell, Chapter, Finding, Number, Table
from daq.kinds.pump.findings.best import best_of
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.blades import NEW_GAP, TOUCH, is_absurd, is_too_tight, is_uneven, leakage_share
from daq.kinds.pump.keys.geometry import BladeGaps, TipClearance
from daq.model.figures import FLOW, HEAD
from daq.model.text import Amount, Note, Text
from daq.model.units import unit

WIDE_GAP = 1.5 * NEW_GAP  # a wider mean calls for action
WORN_GAP = 0.003
WORN_HEAD = 10.0  # the per cent of head that is lost between a new gap and a worn one

FORM_BLADES = 6
POSITIONS = ("low", "middle", "high")  # of a blade: both stops and the middle
PLACES = ("inlet", "centre", "outlet")  # on its edge: both ends and the middle
ROTOR_TURNS = (0, 90, 180, 270)  # degrees


def _form_header() -> list[Text]:
    header: list[Text] = [Note("tips.turned"), Note("analysis.blade")]
    for position in POSITIONS:
        header += [Note("tips.column", position=Note(f"tips.{position}"), place=Note(f"tips.{at}")) for at in PLACES]
    return header


def blank_form() -> Chapter:
    blanks = [""] * (len(POSITIONS) * len(PLACES))
    rows = []
    for turned in ROTOR_TURNS:
        rows += [[f"{turned}°", str(blade), *blanks] for blade in range(1, FORM_BLADES + 1)]
    return Chapter(Note("analysis.tip_clearance"), parts=[Note("analysis.tip_form"), Table("", _form_header(), rows)])


def _cells(gaps: Sequence[float] | None, count: int) -> list[Cell]:
    cells: list[Cell] = [Number(unit("mm").from_si(gap), decimals=2) for gap in gaps or ()]
    return cells + [None] * (count - len(cells))


def _form_table(blades: Sequence[BladeGaps]) -> Table:
    rows = []
    for gaps in blades:
        row: list[Cell] = [Amount.of(gaps.turned, "deg"), str(gaps.blade)]
        for position in POSITIONS:
            row += _cells(getattr(gaps, position), len(PLACES))
        rows.append(row)
    return Table(Note("tips.in_mm"), _form_header(), rows)


def _plain_table(gaps_by_blade: Sequence[Sequence[float]]) -> Table:
    places = max(len(gaps) for gaps in gaps_by_blade)
    header = [Note("analysis.blade"), *(Note("analysis.place", number=number) for number in range(1, places + 1))]
    rows = [[str(blade), *_cells(gaps, places)] for blade, gaps in enumerate(gaps_by_blade, start=1)]
    return Table("", header, rows)


def _millimetres(gap: float) -> Amount:
    return Amount.of(gap, "mm", decimals=2)


def _advice(share: float) -> Text:
    """For a mean gap that is this share of the diameter."""
    if share <= WIDE_GAP:
        return ""
    head_lost = WORN_HEAD * (min(share, WORN_GAP) - NEW_GAP) / (WORN_GAP - NEW_GAP)
    lost = Amount(head_lost, "%", decimals=0)
    if share <= WORN_GAP + TOUCH:
        return Note("advice.tips", lost=lost)
    return Note("advice.tips_beyond", lost=lost)


def _limits_passed(tips: TipClearance) -> Iterator[Finding]:
    limit = _millimetres(NEW_GAP * tips.diameter)
    least = _millimetres(min(tips.every_gap))
    if is_too_tight(tips):
        yield Finding(
            Note("finding.tight_tips", gap=least, limit=limit), Note("advice.tight_tips"), calls_for_action=True
        )
    if not is_uneven(tips):
        return
    advice = Note("advice.turn_rotor")
    if {round(math.degrees(gaps.turned)) % 360 for gaps in tips.blades} >= set(ROTOR_TURNS):
        advice = Note("advice.uneven_tips")
    note = Note("finding.uneven_tips", least=least, most=_millimetres(max(tips.every_gap)), limit=limit)
    yield Finding(note, advice, calls_for_action=True)


def _duty(study: PumpStudy) -> tuple[float, float] | None:
    """Flow and head: at the first best point, or else in the run with the largest flow."""
    for point_set in study.point_sets:
        best = best_of(point_set)
        if best:
            return best.flow, best.head
    duties = [(run.value(FLOW) or 0.0, run.value(HEAD) or 0.0) for run in study.points]
    return max((duty for duty in duties if min(duty) > 0), default=None)


def _leakage(study: PumpStudy, tips: TipClearance) -> Iterator[Finding]:
    duty = _duty(study)
    if not duty:
        return
    flow, head = duty
    share = leakage_share(tips, flow, head)
    if share > TOUCH:
        at = study.display.amount(FLOW, flow)
        yield Finding(Note("finding.tip_leakage", share=Amount.of(share, "%", decimals=1), flow=at))


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    pump = study.station.pump
    if not pump or not pump.tip_clearance:
        return
    tips = pump.tip_clearance
    mean_gap = fmean(tips.every_gap)
    share = mean_gap / tips.diameter
    note = Note("finding.tips", gap=_millimetres(mean_gap), share=Amount(share, decimals=4))
    advice = _advice(share)
    findings = [*_limits_passed(tips), Finding(note, advice, calls_for_action=bool(advice)), *_leakage(study, tips)]
    if is_absurd(tips):
        findings = [Finding(Note("finding.absurd_tips", gap=_millimetres(max(tips.every_gap))), calls_for_action=True)]

    chapter = Chapter(Note("analysis.tip_clearance"), findings)
    if tips.blades:
        chapter.parts.append(_form_table(tips.blades))
    if tips.gaps:
        chapter.parts.append(_plain_table(tips.gaps))
    yield chapter

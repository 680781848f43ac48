"""A test against its guarantee: the series that it is for, what the verdict rests on, and how that is said."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Cell, Chapter, Finding, Number, Table, Trace, numbers, run_numbers
from daq.analysis.curves import is_rated
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.acceptance import Check, Margin, Verdict, judge
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.kinds.pump.keys.guarantee import Guarantee
from daq.kinds.pump.keys.nameplate import is_setting
from daq.model.display import Display
from daq.model.figures import FLOW, HEAD, SHAFT_POWER
from daq.model.run import Run
from daq.model.text import Amount, Note, Text, label_of, listing

WORDS = {"met": "met", "not met": "missed", "cannot tell": "unknown"}
COLUMNS = ("guaranteed", "tolerance", "least", "most", "on_curve", "margin", "verdict")
FINE_MARGIN = 0.1  # per cent: one so small is shown with a second decimal


class Judged(NamedTuple):
    """`unrated` and `doubted` make a verdict provisional: some of its uncertainty is unknown, or some of its runs in doubt."""

    guarantee: Guarantee
    series: PumpPoints
    verdict: Verdict
    unrated: bool
    doubted: list[Run]

    @property
    def is_provisional(self) -> bool:
        return self.verdict.outcome != "cannot tell" and (self.unrated or bool(self.doubted))


def _at_speed_of(series: PumpPoints, guarantee: Guarantee) -> Guarantee:
    if not series.speed or not guarantee.speed:
        return guarantee
    k = series.speed / guarantee.speed
    moved = {"flow": guarantee.flow * k, "head": guarantee.head * k**2}
    if guarantee.power:
        moved["power"] = guarantee.power * k**3
    return guarantee.model_copy(update=moved)


def matching_series(study: PumpStudy, guarantee: Guarantee) -> list[PumpPoints]:
    bladed = [
        series for series in study.point_sets if is_setting(series.settings, "blade_angle", guarantee.blade_angle)
    ]
    return [series for series in bladed if is_setting(series.at_speed, "speed", guarantee.speed)] or bladed


def _grounds(series: PumpPoints, verdict: Verdict) -> tuple[bool, list[Run]]:
    """Whether the runs next to where the curves were read lack an uncertainty; and those of them that are in doubt."""
    unrated = False
    doubted = {}
    for check in verdict.needed:
        figure = HEAD if check.figure == FLOW else check.figure
        curve = series.curve(figure)
        if not curve.fit or check.read_at is None:
            continue
        for at in curve.fit.bearing_on(check.read_at):
            run = curve.points[at]
            unrated = unrated or not is_rated(run, figure)
            if run.warnings or at in curve.doubted:
                doubted[run.number] = run
    return unrated, [doubted[number] for number in sorted(doubted)]


def judged(study: PumpStudy, guarantee: Guarantee) -> Judged | Note:
    """Or else why the curves were not read."""
    matching = matching_series(study, guarantee)
    if len(matching) != 1:
        return Note("finding.guarantee_series", count=len(matching))
    series = matching[0]
    if max(series.curve(PUMP_EFFICIENCY).y, default=0) > 1:
        return Note("finding.guarantee_impossible")
    guarantee = _at_speed_of(series, guarantee)
    verdict = judge(guarantee, {figure: series.curve(figure).fit for figure in (HEAD, PUMP_EFFICIENCY, SHAFT_POWER)})
    unrated, doubted = _grounds(series, verdict)
    return Judged(guarantee, series, verdict, unrated=unrated, doubted=doubted)


def cross(study: PumpStudy) -> Iterator[Trace]:
    given = study.station.guarantee
    if not given:
        return
    label = Note("chart.guarantee")
    for guarantee in [_at_speed_of(series, given) for series in matching_series(study, given)] or [given]:
        flow, head, grade = guarantee.flow, guarantee.head, guarantee.tolerances
        yield Trace(label, "limit", [flow * (1 + each) for each in grade.flow], [head, head])
        yield Trace(label, "limit", [flow, flow], [head * (1 + each) for each in grade.head])


def _decimals(margin: Margin) -> int:
    if abs(margin.size) < FINE_MARGIN:
        return 2
    return 1


def _row(display: Display, check: Check) -> list[Cell]:
    limits = [limit for limit in (check.low, check.high) if limit is not None]
    tolerances = [f"{round(100 * (limit / check.guaranteed - 1), 6):+.3g} %".replace("-", "−") for limit in limits]
    guaranteed, *values = numbers(display, check.figure, [check.guaranteed, check.low, check.high, check.value])
    margin = None
    if check.margin and check.margin.figure == check.figure:
        margin = Number(check.margin.size, _decimals(check.margin), check.margin.uncertainty)
    outcome = WORDS[check.outcome]
    if check.too_uncertain:
        outcome = "too_uncertain"
    elif check.figure in (FLOW, HEAD) and check.outcome != "cannot tell":
        outcome = f"bar_{outcome}"
    return [display.title(check.figure), guaranteed, listing(tolerances), *values, margin, Note(f"analysis.{outcome}")]


def _margin_note(found: Judged, margin: Margin) -> Note:
    verdict = found.verdict
    decimals = _decimals(margin)
    note = Note(
        f"finding.margin_{WORDS[verdict.outcome]}",
        figure=label_of(margin.figure),
        by=Amount(abs(margin.size), "%", decimals),
    )
    band = Amount(max(margin.uncertainty, 10.0**-decimals), "%", decimals)
    if verdict.through_points:
        return Note("finding.margin_through_points", margin=note)
    if verdict.is_marginal:
        return Note("finding.margin_marginal", margin=note, band=band)
    if found.unrated:
        return note
    return Note("finding.margin_clear", margin=note, band=band)


def _doubts(found: Judged) -> Text:
    doubts: list[Text] = []
    if found.unrated:
        doubts.append(Note("finding.guarantee_unrated"))
    if found.doubted:
        doubts.append(Note("finding.guarantee_doubted", runs=run_numbers(found.doubted)))
    return listing(doubts, "report.and")


def _verdict_finding(display: Display, found: Judged) -> Finding:
    guarantee, verdict = found.guarantee, found.verdict
    point: dict[str, Text] = {
        "flow": display.amount(FLOW, guarantee.flow),
        "head": Amount(guarantee.head, "m"),
        "grade": guarantee.grade,
    }
    if verdict.deciding.too_uncertain:
        note = Note("finding.guarantee_uncertain", figure=label_of(verdict.deciding.figure), **point)
        return Finding(note, Note("advice.guarantee_uncertain"), calls_for_action=True)
    if verdict.margin is None:
        return Finding(Note("finding.guarantee_unknown", **point), calls_for_action=True)
    margin = _margin_note(found, verdict.margin)
    advice: Text = ""
    if verdict.is_marginal:
        advice = Note("advice.marginal")
    if found.is_provisional:
        margin = Note("finding.provisional", margin=margin, doubts=_doubts(found))
    note = Note(f"finding.guarantee_{WORDS[verdict.outcome]}", margin=margin, **point)
    return Finding(
        note, advice, calls_for_action=verdict.outcome != "met" or verdict.is_marginal or found.is_provisional
    )


def _findings(display: Display, found: Judged) -> Iterator[Finding]:
    guarantee, series = found.guarantee, found.series
    yield _verdict_finding(display, found)
    if guarantee.speed and series.speed and not is_setting(series.at_speed, "speed", guarantee.speed):
        given, tested = Amount(60 * guarantee.speed, "rpm"), Amount(60 * series.speed, "rpm")
        yield Finding(Note("finding.guarantee_moved", given=given, tested=tested))
    head = found.verdict.checks[1]
    if head.outcome == "not met" and head.value is not None and head.value > head.guaranteed:
        yield Finding(Note("finding.excess_head"), Note("advice.excess_head"), calls_for_action=True)


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    given = study.station.guarantee
    if not given:
        return
    title = Note("analysis.guarantee")
    found = judged(study, given)
    if isinstance(found, Note):
        yield Chapter(title, [Finding(found, calls_for_action=True)])
        return
    header: list[Text] = ["", *(Note(f"analysis.{name}") for name in COLUMNS)]
    table = Table("", header, [_row(study.display, check) for check in found.verdict.checks])
    bars = Note("analysis.both_bars" if given.both_bars else "analysis.either_bar")
    source = Note("analysis.own_grade" if given.grade in given.grades else "analysis.shipped_grade")
    yield Chapter(title, list(_findings(study.display, found)), [table, Note("analysis.cross", bars=bars), source])

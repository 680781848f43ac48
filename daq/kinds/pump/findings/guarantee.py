"""A test against its guarantee: the points that it is for, what the verdict rests on, and how that is said."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Cell, Chapter, Finding, Number, Table, Trace, numbers, run_numbers
from daq.analysis.curves import is_rated
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings.acceptance import Check, GuaranteeVerdict, Margin, judge
from daq.kinds.pump.findings.affinity import at_speed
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
    point_set: PumpPoints
    verdict: GuaranteeVerdict
    unrated: bool
    doubted: list[Run]

    @property
    def is_provisional(self) -> bool:
        return self.verdict.outcome != "cannot tell" and (self.unrated or bool(self.doubted))


def _at_speed_of(point_set: PumpPoints, guarantee: Guarantee) -> Guarantee:
    if not point_set.speed or not guarantee.speed:
        return guarantee
    speed_ratio = point_set.speed / guarantee.speed
    moved = {
        "flow": at_speed(FLOW, guarantee.flow, speed_ratio),
        "head": at_speed(HEAD, guarantee.head, speed_ratio),
    }
    if guarantee.power:
        moved["power"] = at_speed(SHAFT_POWER, guarantee.power, speed_ratio)
    return guarantee.model_copy(update=moved)


def matching_point_sets(study: PumpStudy, guarantee: Guarantee) -> list[PumpPoints]:
    """Those at its blade angle; and of them, those at its speed if there are any."""
    at_angle = [each for each in study.point_sets if is_setting(each.settings, "blade_angle", guarantee.blade_angle)]
    at_its_speed = [each for each in at_angle if is_setting(each.at_speed, "speed", guarantee.speed)]
    return at_its_speed or at_angle


def _grounds(point_set: PumpPoints, verdict: GuaranteeVerdict) -> tuple[bool, list[Run]]:
    """Whether the runs next to where the curves were read lack an uncertainty; and those of them that are in doubt."""
    unrated = False
    doubted = {}
    for check in verdict.needed:
        figure = check.figure
        if figure == FLOW:  # its bar is held against the head curve
            figure = HEAD
        curve = point_set.curve(figure)
        if not curve.fit or check.read_at is None:
            continue
        for at in curve.fit.bearing_on(check.read_at):
            run = curve.points[at]
            if not is_rated(run, figure):
                unrated = True
            if run.warnings or at in curve.doubted:
                doubted[run.number] = run
    return unrated, [doubted[number] for number in sorted(doubted)]


def judged(study: PumpStudy, guarantee: Guarantee) -> Judged | Note:
    """The verdict and its grounds, or else a note of why the curves were not read."""
    matching = matching_point_sets(study, guarantee)
    if len(matching) != 1:
        return Note("finding.guarantee_series", count=len(matching))
    point_set = matching[0]
    if max(point_set.curve(PUMP_EFFICIENCY).y, default=0) > 1:
        return Note("finding.guarantee_impossible")
    guarantee = _at_speed_of(point_set, guarantee)
    fits = {figure: point_set.curve(figure).fit for figure in (HEAD, PUMP_EFFICIENCY, SHAFT_POWER)}
    verdict = judge(guarantee, fits)
    unrated, doubted = _grounds(point_set, verdict)
    return Judged(guarantee, point_set, verdict, unrated=unrated, doubted=doubted)


def cross(study: PumpStudy) -> Iterator[Trace]:
    """The two bars of the tolerance cross, at the speed of each point set that the guarantee is for."""
    given = study.station.guarantee
    if not given:
        return
    label = Note("chart.guarantee")
    moved = [_at_speed_of(point_set, given) for point_set in matching_point_sets(study, given)]
    for guarantee in moved or [given]:
        grade = guarantee.tolerances
        flow_limits = [guarantee.flow * (1 + tolerance) for tolerance in grade.flow]
        head_limits = [guarantee.head * (1 + tolerance) for tolerance in grade.head]
        yield Trace(label, "limit", flow_limits, [guarantee.head, guarantee.head])
        yield Trace(label, "limit", [guarantee.flow, guarantee.flow], head_limits)


def _decimals(margin: Margin) -> int:
    if abs(margin.size) < FINE_MARGIN:
        return 2
    return 1


def _tolerances(check: Check) -> Text:
    tolerances = []
    for limit in (check.low, check.high):
        if limit is not None:
            per_cent = round(100 * (limit / check.guaranteed - 1), ndigits=6)
            tolerances.append(f"{per_cent:+.3g} %".replace("-", "−"))
    return listing(tolerances)


def _outcome_note(check: Check) -> Note:
    if check.too_uncertain:
        return Note("analysis.too_uncertain")
    word = WORDS[check.outcome]
    if check.figure in (FLOW, HEAD) and check.outcome != "cannot tell":
        return Note(f"analysis.bar_{word}")
    return Note(f"analysis.{word}")


def _row(display: Display, check: Check) -> list[Cell]:
    values = [check.guaranteed, check.low, check.high, check.value]
    guaranteed, least, most, on_curve = numbers(display, check.figure, values)
    margin = None
    if check.margin and check.margin.figure == check.figure:
        margin = Number(check.margin.size, _decimals(check.margin), check.margin.uncertainty)
    title = display.title(check.figure)
    return [title, guaranteed, _tolerances(check), least, most, on_curve, margin, _outcome_note(check)]


def _margin_note(found: Judged, margin: Margin) -> Note:
    verdict = found.verdict
    decimals = _decimals(margin)
    note = Note(
        f"finding.margin_{WORDS[verdict.outcome]}",
        figure=label_of(margin.figure),
        by=Amount(abs(margin.size), "%", decimals),
    )
    least_shown = 10.0**-decimals
    band = Amount(max(margin.uncertainty, least_shown), "%", decimals)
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
    return listing(doubts, joint="report.and")


def _verdict_finding(display: Display, found: Judged) -> Finding:
    guarantee = found.guarantee
    verdict = found.verdict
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
    calls_for_action = verdict.outcome != "met" or verdict.is_marginal or found.is_provisional
    return Finding(note, advice, calls_for_action=calls_for_action)


def _findings(display: Display, found: Judged) -> Iterator[Finding]:
    guarantee = found.guarantee
    point_set = found.point_set
    yield _verdict_finding(display, found)
    if guarantee.speed and point_set.speed and not is_setting(point_set.at_speed, "speed", guarantee.speed):
        given = Amount.of(guarantee.speed, "rpm")
        tested = Amount.of(point_set.speed, "rpm")
        yield Finding(Note("finding.guarantee_moved", given=given, tested=tested))
    head = found.verdict.head
    if head.outcome == "not met" and head.value is not None and head.value > head.guaranteed:
        yield Finding(Note("finding.excess_head"), Note("advice.excess_head"), calls_for_action=True)


def _method(guarantee: Guarantee) -> list[Note]:
    bars = Note("analysis.either_bar")
    if guarantee.both_bars:
        bars = Note("analysis.both_bars")
    source = Note("analysis.shipped_grade")
    if guarantee.grade in guarantee.grades:
        source = Note("analysis.own_grade")
    return [Note("analysis.cross", bars=bars), source]


def chapters(study: PumpStudy) -> Iterator[Chapter]:
    given = study.station.guarantee
    if not given:
        return
    title = Note("analysis.guarantee")
    found = judged(study, given)
    if isinstance(found, Note):
        yield Chapter(title, [Finding(found, calls_for_action=True)])
        return
    headings = [Note(f"analysis.{name}") for name in COLUMNS]
    rows = [_row(study.display, check) for check in found.verdict.checks]
    table = Table("", ["", *headings], rows)
    findings = list(_findings(study.display, found))
    yield Chapter(title, findings, [table, *_method(given)])

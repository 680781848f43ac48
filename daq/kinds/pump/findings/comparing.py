"""A pump's curves against each other, the maker's and earlier ones. Every difference comes with its uncertainty."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from daq.analysis.content import Cell, Chapter, Finding, Number, Table, by_columns, numbers
from daq.analysis.curves import Curve
from daq.analysis.fit import SAME_PLACE, Fit
from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.findings.maker import maker_for
from daq.kinds.pump.findings.study import PumpPoints, PumpStudy
from daq.kinds.pump.keys.nameplate import is_setting
from daq.model.figures import FLOW, HEAD, SHAFT_POWER, Figure, released
from daq.model.run import Run
from daq.model.text import Amount, Note, Text, label_of, listing

OPEN_THE_PUMP = -10.0  # per cent of head
MOST_POINTS = 12
COMPARED = (HEAD, SHAFT_POWER, PUMP_EFFICIENCY)


class Difference(NamedTuple):
    """Of a figure at one flow."""

    figure: Figure
    flow: float
    value: float
    reference: float
    uncertainty: float

    @property
    def scale(self) -> float:
        """Efficiencies differ by points, other figures by per cent."""
        return 100.0 if self.figure.dimension == "ratio" else 100 / self.reference

    @property
    def size(self) -> float:
        return (self.value - self.reference) * self.scale

    @property
    def is_clear(self) -> bool:
        return abs(self.value - self.reference) > self.uncertainty

    def note(self, study: PumpStudy, than: Text) -> Note:
        sense = "same" if not self.is_clear else "below" if self.size < 0 else "above"
        amounts = {"by": Amount(abs(self.size), "", 1), "band": Amount(self.uncertainty * self.scale, "", 1)}
        unit = Note("analysis.points") if self.figure.dimension == "ratio" else "%"
        flow = study.display.amount(FLOW, self.flow)
        return Note(f"finding.{sense}", figure=label_of(self.figure), flow=flow, than=than, unit=unit, **amounts)


def efficiency_of(series: PumpPoints) -> Curve:
    pump = series.curve(PUMP_EFFICIENCY)
    return pump if pump.x else series.curve(UNIT_EFFICIENCY)


def comparable(study: PumpStudy) -> list[PumpStudy]:
    return [earlier for earlier in study.earlier if earlier.station.reference == study.station.reference]


def both_ways(study: PumpStudy) -> Iterator[Table | Text]:
    """The way back less the way out, each pair brought to one flow along the fitted curve."""
    rows: list[list[Cell]] = []
    for series in study.point_sets:
        head = series.curve(HEAD)
        for back in range(head.turn, len(head.x)) if head.fit else ():
            out = min(range(head.turn), key=lambda at: abs(head.x[at] - head.x[back]))
            if abs(head.x[out] - head.x[back]) <= SAME_PLACE * max(head.x):
                pair = head.points[out].number, head.points[back].number
                flow = numbers(study.display, FLOW, [head.x[out], max(head.x)])[0]
                rows.append([f"{pair[0]}, {pair[1]}", flow, *_hysteresis(study, series, pair)])
    if rows:
        header: list[Text] = [
            Note("analysis.runs"),
            study.display.title(FLOW),
            *map(study.display.title, COMPARED),
        ]
        columns = zip([*header, Note("analysis.verdict")], zip(*rows, strict=True), strict=True)
        yield by_columns(Note("analysis.both_ways"), columns)
        yield Note("analysis.both_ways_method")


def _hysteresis(study: PumpStudy, series: PumpPoints, pair: tuple[int, int]) -> Iterator[Cell]:
    clear: list[Text] = []
    for figure in COMPARED:
        curve = series.curve(figure)
        chosen = [at for at, run in enumerate(curve.points) if run.number in pair]
        if not curve.fit or len(chosen) < 2 or not curve.y[chosen[0]]:
            yield None
            continue
        size = float(np.diff(curve.fit.residuals[chosen])[0])
        # The same instruments at the same values: their errors cancel, unless they are all that is known.
        band = math.hypot(*(curve.points[at].scatter_of(figure) or curve.fit.errors[at] for at in chosen))
        through_flow = (curve.fit.slope(curve.x[at]) * curve.points[at].scatter_of(curve.x_figure) for at in chosen)
        band = math.hypot(band, *through_flow)
        clear += [label_of(figure)] if band and abs(size) > band else []
        largest = numbers(study.display, figure, [max(curve.y)])[0]
        assert isinstance(largest, Number)
        shown = study.display.difference
        yield Number(shown(figure, size), largest.decimals + 1, shown(figure, band) or None)
    yield Note("analysis.differ", figures=listing(clear)) if clear else Note("analysis.within")


def _differences(figure: Figure, own: Fit, reference: Fit, flows: Sequence[float]) -> Iterator[Difference]:
    """A maker's curve is exact, and holds all along."""
    for flow in flows:
        reaches = reference.covers(flow) if reference.exact else reference.holds(flow)
        if not own.holds(flow) or not reaches or reference(flow) <= 0:
            continue
        if flow == 0 and figure.dimension == "ratio":
            continue
        uncertainty = float(own.band(flow))
        if not reference.exact:
            uncertainty = math.hypot(uncertainty, reference.band(flow))
        yield Difference(
            figure, flow, value=float(own(flow)), reference=float(reference(flow)), uncertainty=uncertainty
        )


def _table(study: PumpStudy, title: Text, differences: Sequence[Difference]) -> Table:
    display, rows = study.display, []
    flows = numbers(display, FLOW, [each.flow for each in differences])
    for flow, each in zip(flows, differences, strict=True):
        values = numbers(display, each.figure, [each.value, each.reference])
        verdict = Note(
            "analysis.within" if not each.is_clear else "analysis.lower" if each.size < 0 else "analysis.higher"
        )
        rows.append(
            [display.title(each.figure), flow, *values, Number(each.size, 1, each.uncertainty * each.scale), verdict]
        )
    header = [Note(f"analysis.{name}") for name in ("this_test", "reference", "difference", "verdict")]
    return Table(title, ["", display.title(FLOW), *header], rows)


def _findings(
    study: PumpStudy, series: PumpPoints, differences: Sequence[Difference], duty: float, than: Text
) -> Iterator[Finding]:
    """At the compared flow nearest to the duty."""
    for figure in dict.fromkeys(each.figure for each in differences if each.figure.dimension != "power"):
        each = min((each for each in differences if each.figure == figure), key=lambda each: abs(each.flow - duty))
        advice: Text = ""
        if each.is_clear and figure == HEAD and each.size <= OPEN_THE_PUMP:
            advice = Note("advice.open_pump" if study.kind.may_close_valve else "advice.tip_clearance")
        elif each.is_clear and figure.dimension == "ratio" and each.size < 0:
            advice = Note("advice.efficiency")
        yield Finding(series.labelled(each.note(study, than)), advice, bool(advice))


def _duty(study: PumpStudy, efficiency: Fit | None, flows: Sequence[float]) -> float:
    if study.station.guarantee:
        return study.station.guarantee.flow
    return (efficiency and efficiency.peak()) or 0.8 * max(flows)


def mechanical_losses(study: PumpStudy, series: PumpPoints) -> float | None:
    """From the last dry run at the series' speed."""
    dry = (
        run
        for run in reversed(study.points)
        if run.dry and is_setting(run.settings, "speed", series.settings.get("speed"))
    )
    return next((run.value(SHAFT_POWER) for run in dry), None)


def _hydraulic(run: Run, losses: float) -> Run:
    shaft, efficiency = run.value(SHAFT_POWER) or 0.0, run.corrected_value(PUMP_EFFICIENCY) or 0.0
    return replace(
        run,
        corrected=run.corrected
        | released({PUMP_EFFICIENCY: efficiency * shaft / (shaft - losses) if shaft > losses else None}),
    )


def _against_maker(figure: Figure, curve: Curve, reference: Fit, flows: list[float]) -> list[Difference]:
    """At the maker's flows where the fit holds at two or more; else point by point."""
    if curve.fit and sum(map(curve.fit.holds, flows)) > 1:
        return list(_differences(figure, curve.fit, reference, flows))
    points = zip(curve.points, curve.x, curve.y, strict=True)
    within = ((run, x, y) for run, x, y in points if y and reference.covers(x) and reference(x) > 0)
    return [
        Difference(
            figure,
            x,
            y,
            float(reference(x)),
            math.hypot(run.uncertainty_at_reference(figure), reference.slope(x) * run.uncertainty_at_reference(FLOW)),
        )
        for run, x, y in islice(within, MOST_POINTS)
    ]


def with_maker(study: PumpStudy) -> Iterator[Chapter]:
    chapter, remarks = Chapter(Note("analysis.maker")), list[Note]()
    for series in study.point_sets:
        if not (maker := maker_for(study, series.at_speed)):
            continue
        differences = []
        for figure, reference in maker.fits.items():
            curve = series.curve(figure)
            if maker.model and figure == PUMP_EFFICIENCY:
                if (losses := mechanical_losses(study, series)) is None:
                    chapter.findings.append(Finding(series.labelled(Note("finding.no_dry_run"))))
                    continue
                curve = replace(curve, runs=[_hydraulic(run, losses) for run in curve.points], guide=None)
                remarks.append(Note("analysis.less_mechanical", power=Amount.of(losses, "kW")))
            differences += _against_maker(figure, curve, reference, maker.flows)
        if differences:
            duty = _duty(study, maker.fits.get(PUMP_EFFICIENCY), maker.flows)
            than = Note("analysis.than_model" if maker.model else "analysis.than_maker")
            chapter.findings += _findings(study, series, differences, duty, than)
            chapter.parts.append(_table(study, series.label, differences))
        else:
            chapter.findings.append(Finding(series.labelled(Note("finding.no_overlap"))))
    chapter.findings += _drive_findings(study)
    if chapter.parts or chapter.findings:
        chapter.parts += (
            [Note("analysis.difference_method"), *remarks[:1], *(r for r in remarks[-1:] if r != remarks[0])]
            if chapter.parts
            else []
        )
        yield chapter


def _drive_findings(study: PumpStudy) -> Iterator[Finding]:
    rated = study.station.pump and study.station.pump.rated_power
    for run in sorted(study.points, key=lambda run: -(run.value(SHAFT_POWER) or 0))[:1]:
        if rated and (power := run.value(SHAFT_POWER) or 0) >= rated:
            note = Note("finding.motor", run=run.number, power=Amount.of(power, "kW"), rated=Amount(rated / 1000, "kW"))
            yield Finding(note, Note("advice.motor"), True)


def with_earlier(study: PumpStudy) -> Iterator[Chapter]:
    chapter = Chapter(Note("analysis.earlier"))
    for earlier in study.earlier:
        if earlier.station.reference != study.station.reference:
            chapter.findings.append(Finding(Note("finding.other_reference", test=earlier.label)))
            continue
        for series in study.point_sets:
            for old in (
                old
                for old in earlier.point_sets
                if all(is_setting(old.at_speed, *each) for each in series.at_speed.items())
            ):
                if differences := list(_changes(series, old)):
                    duty = _duty(study, efficiency_of(old).fit, [each.flow for each in differences])
                    than = Note("analysis.than_test", test=earlier.label)
                    chapter.findings += _findings(study, series, differences, duty, than)
                    title = listing([each for each in (earlier.label, series.label) if each])
                    chapter.parts.append(_table(study, title, differences))
    if chapter.parts or chapter.findings:
        chapter.parts += [Note("analysis.earlier_method")] if chapter.parts else []
        yield chapter


def _spread_out(flows: list[float]) -> list[float]:
    return flows[:: math.ceil(len(flows) / MOST_POINTS)]


def _changes(series: PumpPoints, old: PumpPoints) -> Iterator[Difference]:
    for figure in (*COMPARED[:2], efficiency_of(series).y_figure):
        now, then = series.curve(figure).fit, old.curve(figure).fit
        if now and then and (low := max(now.low, then.low)) < (high := min(now.high, then.high)):
            flows = [FLOW.rounded(low + share * (high - low), digits=3) for share in (0.3, 0.55, 0.8, 0.98)]
            if not now.is_checked:
                flows = _spread_out(sorted(now.x.tolist()))
            yield from _differences(figure, now, then, flows)

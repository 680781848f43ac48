"""How a tract's pumps would run with one choice of what is in service: their points, levels and starts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from daq.analysis.content import Cell, Finding, Table, by_columns, numbers, turned
from daq.kinds.pump.figures import LEAST_SUBMERGENCE, NPSH_AVAILABLE, NPSH_REQUIRED, SUBMERGENCE
from daq.kinds.tract.findings.cells import metres, metres_cells
from daq.kinds.tract.findings.level import LowestLevel, lowest_level
from daq.kinds.tract.findings.operating import OperatingPoint, operating_point
from daq.kinds.tract.findings.pumps import PumpCurve
from daq.kinds.tract.findings.starting import WARNINGS, Start, priming, pump_starts
from daq.kinds.tract.findings.study import TractStudy
from daq.kinds.tract.findings.suction import PumpIntake, Suction
from daq.kinds.tract.formulas.curve import TractCurve
from daq.kinds.tract.keys import Counts
from daq.model.figures import FLOW, HEAD, SHAFT_POWER, Figures
from daq.model.text import Amount, Note, Text, listing


class PumpOutlook(NamedTuple):
    """Of one pump curve."""

    point: OperatingPoint
    suction: Suction | None
    lowest: LowestLevel | None
    starts: list[Start]

    @property
    def suction_figures(self) -> Figures:
        suction = self.suction
        if not suction:
            return dict.fromkeys((NPSH_AVAILABLE, NPSH_REQUIRED, SUBMERGENCE, LEAST_SUBMERGENCE))
        return {
            NPSH_AVAILABLE: suction.npsh_available,
            NPSH_REQUIRED: suction.npsh_required,
            SUBMERGENCE: suction.submergence,
            LEAST_SUBMERGENCE: suction.least_submergence,
        }


def joined(*labels: Text) -> Text:
    return listing([label for label in labels if label])


def counts_label(study: TractStudy, counts: Counts) -> Text:
    """It leaves out what there is only ever one of."""
    usual = study.kind.tract.counts
    return study.label_of({name: count for name, count in counts.items() if max(count, usual[name]) > 1})


def operating_table(study: TractStudy, points: list[OperatingPoint]) -> Table:
    columns: list[tuple[Text, list[Cell]]] = [(Note("analysis.pump_curve"), [point.pump.label for point in points])]
    for name, usual in study.kind.tract.counts.items():
        counts = [point.counts[name] for point in points]
        if max(usual, *counts) > 1:
            columns.append((Note(f"quantity.{name}"), list(counts)))
    for figure in (FLOW, HEAD, SHAFT_POWER):
        values = [point.figures[figure] for point in points]
        columns.append((study.display.title(figure), numbers(study.display, figure, values)))
    columns.append((Note("report.note"), [listing(point.warnings, "report.and") for point in points]))
    return by_columns("", columns)


class Outlook:
    def __init__(self, study: TractStudy, curve: TractCurve, pumps: list[PumpCurve], counts: Counts) -> None:
        self._study = study
        self.curve = curve
        self.counts = counts
        self.of_pumps = [self._of_pump(pump) for pump in pumps]
        self.priming = list(priming(curve, study.station.site.lowest_atmosphere))

    def _of_pump(self, pump: PumpCurve) -> PumpOutlook:
        point = operating_point(self._study, self.curve, pump, self.counts)
        suction = None
        if point.flow:
            regime = self.curve.regime(point.flow, self.counts)
            suction = PumpIntake(self._study, pump).at(regime, point.flow / self.counts["pumps"])
        lowest = lowest_level(self._study, self.curve, pump, self.counts)
        starts = []
        if point.flow:
            starts = list(pump_starts(self.curve, pump, self.counts))
        return PumpOutlook(point, suction, lowest, starts)

    @property
    def points(self) -> list[OperatingPoint]:
        return [each.point for each in self.of_pumps]

    def findings(self) -> Iterator[Finding]:
        """Where an ejector primes the siphon, the need of that is only good to know."""
        is_primed = bool(self.priming) and all(start.passes for start in self.priming)
        for point in self.points:
            label = joined(point.pump.label, counts_label(self._study, point.counts))
            for warning in point.warnings:
                note = warning
                if label:
                    note = Note("figure.of_part", part=label, figure=warning)
                is_provided_for = is_primed and warning.key == WARNINGS["empty"]
                yield Finding(note, calls_for_action=not is_provided_for)
        for start in self.priming:
            if not start.passes:
                yield Finding(start.warning, calls_for_action=True)

    def source(self) -> Iterator[Text]:
        """Of the pumps' curves and of the levels."""
        if not self.of_pumps:
            return
        if self._study.machine_test and self.points[0].pump.measured:
            yield Note("analysis.tested_curve", test=self._study.machine_test.label)
        else:
            yield Note("analysis.makers_curve")
        if self.curve.intake_level is not None:
            yield Note("design.lift", level=metres(self.curve.intake_level), lift=metres(self.curve.static_lift))
        if any(section.share or section.flow_channel for section in self.curve.tract.sections):
            yield Note("analysis.equal_shares")

    def level_parts(self) -> Iterator[Table | Text]:
        lowests = [each.lowest for each in self.of_pumps if each.lowest]
        if not lowests:
            return
        display = self._study.display
        suctions = [each.suction for each in self.of_pumps]
        not_checked = list(dict.fromkeys(limit for lowest in lowests for limit in lowest.not_checked))
        lowest_title = Note("level.lowest")
        if not_checked:
            lowest_title = Note("level.lowest_so_far")

        columns: list[tuple[Text, list[Cell]]] = [
            (Note("analysis.pump_curve"), [point.pump.label or " " for point in self.points]),
            (Note("level.at_pump"), _cells([suction and suction.level for suction in suctions])),
        ]
        for figure in self.of_pumps[0].suction_figures:
            columns.append((display.title(figure), _cells([each.suction_figures[figure] for each in self.of_pumps])))
        columns += [
            (Note("level.highest_axis"), _cells([suction and suction.highest_axis for suction in suctions])),
            (lowest_title, _cells([_rounded_up(lowest.level) for lowest in lowests])),
            (Note("level.set_by"), [_set_by(lowest) for lowest in lowests]),
        ]
        yield turned(by_columns(joined(Note("level.title"), counts_label(self._study, self.counts)), columns))
        warmest = self.curve.tract.warmest_intake(self.curve.temperature)
        yield Note("level.method", temperature=Amount.of(warmest, "degC", decimals=0))
        if not_checked:
            limits = listing([Note(f"level.needs_{limit}") for limit in not_checked], "report.and")
            yield Note("level.not_checked", limits=limits)

    def start_parts(self) -> Iterator[Table | Text]:
        yield from self._starts_table()
        sections = self.curve.tract.sections
        has_top = any(section.top is not None for section in sections)
        if self.of_pumps and not has_top and any(section.kind == "discharge" for section in sections):
            yield Note("start.no_top")

    def _starts_table(self) -> Iterator[Table | Text]:
        labelled: list[tuple[Text, Start]] = []
        for each in self.of_pumps:
            labelled += [(each.point.pump.label, start) for start in each.starts]
        labelled += [("", start) for start in self.priming]
        if not labelled:
            return
        starts = [start for _, start in labelled]
        columns: list[tuple[Text, list[Cell]]] = [
            (Note("start.what"), [Note(f"start.{start.name}") for start in starts]),
            (Note("analysis.pump_curve"), [label for label, _ in labelled]),
            (Note("start.needs"), _cells([start.needs for start in starts])),
            (Note("start.gives"), _cells([start.gives for start in starts])),
            (Note("analysis.verdict"), [_verdict(start) for start in starts]),
        ]
        yield by_columns(Note("start.title"), columns)
        if len(starts) > len(self.priming):
            yield Note("start.method")


def _cells(values: list[float | None]) -> list[Cell]:
    return metres_cells(values, decimals=2)


def _rounded_up(level: float | None) -> float | None:
    """To a centimetre, so that the printed level is a safe one."""
    if level is None:
        return None
    return math.ceil(round(100 * level, 3)) / 100


def _set_by(lowest: LowestLevel) -> Text:
    limit = Note(f"level.{lowest.set_by}")
    if lowest.level is None:
        return Note("level.never", limit=limit)
    return limit


def _verdict(start: Start) -> Text:
    if start.passes:
        return Note("start.passes")
    return Note("start.fails")

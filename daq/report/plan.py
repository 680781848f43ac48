"""The program of a test, for approval before it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.analysis.content import Cell, Chapter, Number, Picture, Table
from daq.analysis.study import before_any_test
from daq.model.channel import Channel
from daq.model.program import Program, Step
from daq.model.setup import Setup
from daq.model.station import Station
from daq.model.text import Amount, Note, Text
from daq.model.units import MINUTE
from daq.record.entries import listed
from daq.record.storable import readable
from daq.reduction.kind import Kind, kind_of
from daq.report.document import Document, Fact, by_rows, provenance, report_texts, subject_facts
from daq.report.instruments import instruments_chapter
from daq.report.observations import blank_log
from daq.report.regimes import preparation_chapters, regimes_chapter
from daq.report.stability import band, damping_time
from daq.trial.prompt import settings_of
from daq.trial.step_rules import limit_for, target_flow

TO_FILL_IN = "_" * 30


def program_document(setup: Setup, language: str, scheme: Picture | None = None) -> Document:
    """Of a setup that has a program."""
    kind = kind_of(setup.station)
    program = setup.program
    assert program
    study = replace(before_any_test(setup.station), display=kind.display(language))
    facts = _facts(kind, program, has_scheme=bool(scheme))
    steps = Chapter(Note("report.runs"), parts=[_steps(kind, program), *_cautions(kind, program)])
    stability = Chapter(
        Note("report.stability"), parts=[Note("report.applied_rule"), _limits(kind, program), *_own_timings(program)]
    )
    files = {role: (readable(name), sha256) for role, (name, sha256) in listed(setup.sources).items()}
    chapters = [*preparation_chapters(study), steps, regimes_chapter(study, program), stability]
    chapters += [instruments_chapter(kind), provenance(files)]
    forms = [blank_log(kind, program), *study.blank_forms()]
    if scheme:
        forms.insert(0, Chapter(Note("report.scheme"), parts=[scheme]))
    agreeing = [Note("report.agreed", who=who) for who in program.agreed_by]
    return Document(
        title=Note("report.title_program"),
        display=study.display,
        facts=facts,
        chapters=chapters,
        signatures=[*report_texts("leader", "operations"), *agreeing, Note("report.chief_approves")],
        appendices=forms,
    )


def _facts(kind: Kind, program: Program, has_scheme: bool) -> list[Fact]:
    scheme = Note("report.scheme_apart")
    if has_scheme:
        scheme = Note("report.scheme_attached")
    facts: list[Fact] = [
        *subject_facts(kind),
        (Note("report.test"), program.name),
        (Note("report.purpose"), program.purpose),
        (Note("report.dates"), program.dates or TO_FILL_IN),
        (Note("report.at_least"), Amount.time(program.least_time)),
        (Note("report.scheme"), scheme),
    ]
    return [(name, value) for name, value in facts if value]


def _flow(kind: Kind, step: Step) -> Text:
    if step.dry:
        return Note("report.dry")
    if step.closed_valve:
        return Note("report.closed_valve")
    if not step.flow:
        return Note("report.any_flow")
    return Amount.of(target_flow(kind, step.flow), kind.quantities["flow"].unit)


def _steps(kind: Kind, program: Program) -> Table:
    rows: list[list[Cell]] = []
    for number, step in enumerate(program.steps, start=1):
        timing = program.timing_of(step)
        settings = {name: Amount.of(setting.si, setting.unit) for name, setting in step.settings.items()}
        settle = Number(timing.settle / MINUTE, decimals=1)
        duration = Number(timing.duration / MINUTE, decimals=1)
        rows.append([number, step.name, _flow(kind, step), settings_of(settings), settle, duration, step.note])
    header = ["№", *report_texts("step", "flow", "settings", "settle", "duration", "note")]
    return by_rows(header, rows)


def _cautions(kind: Kind, program: Program) -> Iterator[Text]:
    limits = [program.timing_of(step).closed_valve_limit for step in program.steps if step.closed_valve]
    if limits:
        yield Note("report.closed_limit", time=Amount.time(min(limits)))
    if not kind.may_close_valve:
        yield Note("report.never_close")


def _interval(station: Station, channels: Sequence[Channel]) -> Text:
    """Between the readings of the slowest channel."""
    polls = [station.devices[channel.device].poll for channel in channels if channel.device]
    if len(polls) < len(channels):
        return Note("report.by_hand")
    return Amount.time(max(polls))


def _limits(kind: Kind, program: Program) -> Table:
    usual_step = Step(name="any")
    rows: list[list[Cell]] = []
    for quantity in kind.quantities.values():
        limit = limit_for(kind, program, usual_step, quantity)
        channels = [kind.station.channels[name] for name in quantity.channels]
        is_constant = all(channel.value is not None for channel in channels)
        if is_constant:
            continue
        interval = _interval(kind.station, channels)
        gap = Amount.time(limit.max_gap)
        rows.append([quantity.label, band(limit), interval, gap, limit.min_readings, damping_time(limit)])
    header = report_texts("quantity", "fluctuation", "interval", "gap", "least_readings", "damping_time")
    return by_rows(header, rows)


def _own_timings(program: Program) -> Iterator[Text]:
    """Of the steps that depart from the table of limits."""
    for step in program.steps:
        if step.model_fields_set & {"min_readings", "max_gap"}:
            timing = program.timing_of(step)
            gap = Amount.time(timing.max_gap)
            yield Note("report.own_timing", step=step.name, readings=timing.min_readings, gap=gap)

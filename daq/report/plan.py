"""The program of a test, for approval before it."""

from collections.abc import Iterator

from daq.analysis.content import Cell, Chapter, Number, Table, by_columns
from daq.analysis.study import before_any_test
from daq.model.program import Program, Step
from daq.model.setup import Setup
from daq.model.text import Amount, Note, Text
from daq.record.entries import listed
from daq.record.storable import readable
from daq.reduction.kind import Kind, kind_of
from daq.report.document import Document, instruments, provenance, subject_facts, words
from daq.report.observations import blank_log
from daq.report.stability import band
from daq.trial.prompt import settings_of
from daq.trial.step_rules import limit_for, target_flow


def _flow(kind: Kind, step: Step) -> Text:
    if step.dry or step.closed_valve:
        return Note("report.dry" if step.dry else "report.closed_valve")
    return (
        Amount.of(target_flow(kind, step.flow), kind.quantities["flow"].unit) if step.flow else Note("report.any_flow")
    )


def _steps(kind: Kind, program: Program) -> Table:
    steps, timings = program.steps, [program.timing_of(step) for step in program.steps]
    cells: list[list[Cell]] = [
        list(range(1, len(steps) + 1)),
        [step.name for step in steps],
        [_flow(kind, step) for step in steps],
        [settings_of({name: Amount.of(*each) for name, each in step.settings.items()}) for step in steps],
        [Number(timing.settle / 60, 1) for timing in timings],
        [Number(timing.duration / 60, 1) for timing in timings],
        [step.note for step in steps],
    ]
    return by_columns(
        "", zip(["№", *words("step", "flow", "settings", "settle", "duration", "note")], cells, strict=True)
    )


def _limits(kind: Kind, program: Program) -> Table:
    step = Step(name="any")
    rows: list[list[Cell]] = []
    for quantity in kind.quantities.values():
        limit, channels = (
            limit_for(kind, program, step, quantity),
            [kind.station.channels[name] for name in quantity.channels],
        )
        if all(channel.value is not None for channel in channels):
            continue
        polls = [kind.station.devices[channel.device].poll for channel in channels if channel.device]
        rows.append([
            quantity.label, band(limit),
            Amount.time(max(polls)) if len(polls) == len(channels) else Note("report.by_hand"),
            Amount.time(limit.max_gap), limit.min_readings, Amount.time(limit.damping) if limit.damping else "",
        ])  # fmt: skip
    titles = words("quantity", "fluctuation", "interval", "gap", "least_readings", "damping_time")
    return by_columns("", zip(titles, zip(*rows, strict=True), strict=True))


def _own_timings(program: Program) -> Iterator[Text]:
    for step in program.steps:
        timing = program.timing_of(step)
        if step.model_fields_set & {"min_readings", "max_gap"}:
            yield Note(
                "report.own_timing", step=step.name, readings=timing.min_readings, gap=Amount.time(timing.max_gap)
            )


def program_document(setup: Setup, language: str) -> Document:
    kind, program = kind_of(setup.station), setup.program
    assert program
    facts = [*subject_facts(kind), (Note("report.test"), program.name), (Note("report.purpose"), program.purpose)]
    facts.append((Note("report.at_least"), Amount.time(program.least_time)))
    closed = [program.timing_of(step).closed_valve_limit for step in program.steps if step.closed_valve]
    cautions: list[Text] = [Note("report.closed_limit", time=Amount.time(min(closed)))] if closed else []
    cautions += [] if kind.may_close_valve else [Note("report.never_close")]
    chapters = [
        Chapter(Note("report.runs"), parts=[_steps(kind, program), *cautions]),
        Chapter(
            Note("report.stability"),
            parts=[Note("report.applied_rule"), _limits(kind, program), *_own_timings(program)],
        ),
        Chapter(Note("report.instruments"), parts=[instruments(kind)]),
        provenance({role: (readable(name), sha256) for role, (name, sha256) in listed(setup.sources).items()}),
    ]
    facts = [(name, value) for name, value in facts if value]
    forms = [blank_log(kind, program), *before_any_test(setup.station).blank_forms()]
    signatures = words("leader", "operations", "approved")
    return Document(
        Note("report.title_program"),
        kind.display(language),
        facts,
        chapters,
        [],
        signatures,
        forms,
    )

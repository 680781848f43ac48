"""A run engine's state as the terminal, the page and MQTT show it."""

import math
from typing import NamedTuple

from daq.model.display import Display
from daq.model.figures import Released, released
from daq.model.profile import Profile
from daq.model.readings import iso
from daq.model.run import Breach, Run
from daq.model.state import (
    AlarmState,
    Blocker,
    EngineState,
    ManualChannel,
    ProfileLineState,
    ProfileState,
    RunState,
    StepState,
)
from daq.model.text import Note, say
from daq.model.units import symbol
from daq.sequence.judge import Window
from daq.service.quantity_view import quantities_of
from daq.service.run_engine import RunEngine

MOST_EVENTS = 15
MOST_RUNS = 100


class _Countdown(NamedTuple):
    """In seconds."""

    left: float | None
    total: float


class _Present(NamedTuple):
    figures: Released
    operating_point: dict[str, float]  # at the reference, in the page's units
    advice: list[str]
    profile: ProfileState | None = None


def state_of(engine: RunEngine, language: str = "en", trends: bool = False) -> EngineState:
    """As of the engine's last tick."""
    watch = engine.watch
    running = engine.running
    window = watch.window(engine.now)
    breach = _blocking_breach(engine, window)
    instruction = engine.instruction()
    countdown = _countdown(engine, blocked=breach is not None)
    present = _present(engine, language)
    state: EngineState = {
        "time": iso(engine.now + engine.utc_offset),
        "station": engine.setup.station.name,
        "pump": watch.kind.subject,
        "simulated": engine.simulated,
        "test": None,
        "name": None,
        "monitoring": bool(running) and not engine.testing,
        "state": engine.state,
        "state_text": say(Note(f"state.{engine.state}"), language),
        "step": None,
        "step_note": None,
        "turn": None,
        "instruction": say(instruction.note, language),
        "urgent": instruction.urgent,
        "steady": bool(watch.rule.limits) and breach is None,
        "blocker": _blocker(breach, language),
        "seconds_left": countdown.left,
        "seconds_total": countdown.total,
        "readings": None,
        "min_readings": None,
        "quantities": quantities_of(engine, window, language, trends),
        "figures": present.figures,
        "operating_point": present.operating_point,
        "profile": present.profile,
        "advice": present.advice,
        "manual": _manual_channels(engine, language),
        "events": [logged.public(language) for logged in list(engine.events)[-MOST_EVENTS:]],
        "steps": _steps(engine, language),
        "runs": [_run(run, language) for run in engine.runs[-MOST_RUNS:]],
        "alarms": _alarms(engine, language),
    }
    _fill_in_test(state, engine, window)
    return state


def _fill_in_test(state: EngineState, engine: RunEngine, window: Window) -> None:
    """The keys that are null without a test, a running step or an open window."""
    if engine.test:
        state["test"] = engine.test.id
        state["name"] = engine.test.name
    running = engine.running
    if running:
        state["step"] = running.step.name
        state["step_note"] = running.step.note
        state["turn"] = running.sequencer.turn
        state["min_readings"] = running.program.timing_of(running.step).min_readings
    if state["state"] == "running":
        state["readings"] = window.count


def _blocking_breach(engine: RunEngine, window: Window) -> Breach | None:
    """The pump's heat holds a step back though its readings are steady, and comes first while the pump cools."""
    breach = None
    if engine.watch.rule.limits:
        breach = window.breach()
    running = engine.running
    if not running or engine.state != "settling":
        return breach
    held_by = running.sequencer.blocker
    is_too_hot = held_by is not None and held_by.reason == "heating"
    if is_too_hot and (running.sequencer.cooling or not breach):
        return held_by
    return breach


def _blocker(breach: Breach | None, language: str) -> Blocker | None:
    if breach is None:
        return None
    return {"quantity": breach.quantity, "reason": breach.reason, "message": say(breach.note, language)}


def _countdown(engine: RunEngine, *, blocked: bool) -> _Countdown:
    running = engine.running
    settling = engine.state == "settling"
    if running and running.sequencer.window:
        begun = running.sequencer.window.start
        length = running.sequencer.window.end - begun
    elif running and settling:
        begun = running.sequencer.since
        length = running.rule.settle
    else:
        return _Countdown(left=None, total=0.0)
    waiting = settling and (blocked or engine.now > begun + length)
    if waiting or not length:
        return _Countdown(left=None, total=length)
    return _Countdown(left=round(begun + length - engine.now, 1), total=length)


def _present(engine: RunEngine, language: str) -> _Present:
    """Of the latest readings, unless one of them is stale."""
    watch = engine.watch
    stale = any(watch.stale_channels(name, engine.now) for name, limit in watch.rule.limits.items() if limit.needed)
    latest = None
    if not stale:
        latest = watch.present(engine.now)
    if not latest:
        return _Present(figures={}, operating_point={}, advice=[])
    measured, corrected = latest
    display = watch.kind.display(language)
    operating_point = {}
    for figure, si in (measured | corrected).items():
        if si is not None:
            operating_point[figure.key] = float(f"{display.value(figure, si):.6g}")
    figures = released(measured)
    for key, value in figures.items():
        if value:
            figures[key] = float(f"{value:.6g}")
    advice = [say(note, language) for note in watch.kind.advice(measured, display)]
    profile = watch.kind.profile(measured, watch.step)
    return _Present(figures, operating_point, advice, _profile(profile, display))


def _profile(profile: Profile | None, display: Display) -> ProfileState | None:
    if not profile:
        return None

    def shown(si: float | None) -> float | None:
        if si is None or not math.isfinite(si):
            return None
        return float(f"{display.value(profile.figure, si):.6g}")

    lines: list[ProfileLineState] = [
        {"label": display.say(line.label), "measured": line.measured, "values": [shown(si) for si in line.values]}
        for line in profile.lines
    ]
    title = display.say(profile.title)
    return {"title": title, "figure": display.title(profile.figure), "parts": list(profile.parts), "lines": lines}


def _manual_channels(engine: RunEngine, language: str) -> list[ManualChannel]:
    return [
        {"channel": name, "unit": symbol(channel.unit.name, language)}
        for name, channel in engine.setup.station.channels.items()
        if channel.manual
    ]


def _steps(engine: RunEngine, language: str) -> list[StepState]:
    trial = engine.trial
    if not trial:
        return []
    outcomes = list(trial.sequencer.outcomes)
    if engine.unstored:  # a step is not shown as done before its point is on disk
        stored = {run.step_index for run in engine.runs if run.is_point}
        for index, outcome in enumerate(outcomes):
            if outcome in ("accepted", "kept") and index not in stored:
                outcomes[index] = "current"
    elif engine.running:
        outcomes[trial.step_index] = "current"
    return [
        {"name": rule.name, "status": outcome, "text": say(Note(f"status.{outcome}"), language)}
        for rule, outcome in zip(trial.rules, outcomes, strict=True)
    ]


def _run(run: Run, language: str) -> RunState:
    return {
        "run": run.number,
        "step": run.step,
        "status": run.status,
        "end": iso(run.end + run.utc_offset),
        "text": say(Note(f"status.{run.status}"), language),
        "reason": say(run.reason, language),
        "warnings": [say(warning, language) for warning in run.warnings],
    }


def _alarms(engine: RunEngine, language: str) -> list[AlarmState]:
    return [
        {"alarm": key, "message": say(alarm.note, language), "active": alarm.active, "acknowledged": alarm.acknowledged}
        for key, alarm in engine.alarms.shown.items()
    ]

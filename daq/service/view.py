"""The daemon's state as the terminal, the page and MQTT show it."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from daq.acquire.poller import Poller
from daq.model.figures import released
from daq.model.readings import iso
from daq.model.text import Note, say
from daq.model.units import symbol
from daq.sequence.judge import Window
from daq.service.run_engine import RunEngine
from daq.trial.watch import LEAST_STALE, STALE_POLLS, TREND
from drivers import Quality

TREND_COLUMNS = 60
MOST_LOGGED = 48


def state_of(engine: RunEngine, language: str = "en", trends: bool = False) -> dict[str, Any]:
    now, state, running, test = engine.now, engine.state, engine.running, engine.test
    watch = engine.watch
    window = watch.window(now)
    blocker = window.breach() if watch.rule.limits else None
    if running and state == "settling" and (running.sequencer.cooling or not blocker):
        heating = running.sequencer.blocker
        blocker = heating if heating and heating.reason == "heating" else blocker
    instruction = engine.instruction()
    begun, length = now, 0.0
    if running and (opened := running.sequencer.window):
        begun, length = opened.start, opened.end - opened.start
    elif running and state == "settling":
        begun, length = running.sequencer.since, running.rule.settle
    monitoring = bool(running) and not engine.testing
    waiting = state == "settling" and (blocker is not None or now > begun + length)
    return {
        "time": iso(now + engine.utc_offset),
        "station": engine.setup.station.name,
        "pump": watch.kind.subject,
        "simulated": engine.simulated,
        "test": test and test.id,
        "name": test and test.name,
        "monitoring": monitoring,
        "state": state,
        "state_text": say(Note(f"state.{state}"), language),
        "step": running and running.step.name,
        "step_note": running and running.step.note,
        "turn": running and running.sequencer.turn,
        "instruction": say(instruction.note, language),
        "urgent": instruction.urgent,
        "steady": bool(watch.rule.limits) and blocker is None,
        "blocker": blocker and {"quantity": blocker.quantity, "reason": blocker.reason, "message": say(blocker.note, language)},
        "seconds_left": None if waiting or not length else round(begun + length - now, 1),
        "seconds_total": length,
        "readings": window.count if state == "running" else None,
        "min_readings": running and running.program.timing_of(running.step).min_readings,
        "quantities": [_quantity(engine, window, name, language, trends) for name in watch.rule.limits]
        or list(islice(_logged(engine, language), MOST_LOGGED)),
        **_figures(engine, language),
        "manual": [
            {"channel": name, "unit": symbol(channel.unit.name, language)}
            for name, channel in engine.setup.station.channels.items() if channel.manual
        ],
        "events": [logged.public(language) for logged in list(engine.events)[-15:]],
        "steps": _steps(engine, language),
        "runs": [
            {"run": run.number, "step": run.step, "status": run.status, "end": iso(run.end + run.utc_offset),
             "text": say(Note(f"status.{run.status}"), language),
             "reason": say(run.reason, language), "warnings": [say(warning, language) for warning in run.warnings]}
            for run in engine.runs[-100:]
        ],
        "alarms": [
            {"alarm": key, "message": say(alarm.note, language), "active": alarm.active, "acknowledged": alarm.acknowledged}
            for key, alarm in engine.alarms.shown.items()
        ],
    }  # fmt: skip


def _figures(engine: RunEngine, language: str) -> dict[str, Any]:
    """Of the latest readings, unless one of them is stale. `operating_point` is at the reference, in the page's units."""
    watch = engine.watch
    stale = any(watch.stale_channels(name, engine.now) for name, limit in watch.rule.limits.items() if limit.needed)
    if stale or not (present := watch.present(engine.now)):
        return {"figures": {}, "operating_point": {}, "advice": []}
    display, (figures, corrected) = watch.kind.display(language), present
    point = {
        figure.key: float(f"{display.value(figure, value):.6g}")
        for figure, value in (figures | corrected).items()
        if value is not None
    }
    return {
        "figures": {key: value and float(f"{value:.6g}") for key, value in released(figures).items()},
        "operating_point": point,
        "advice": [say(note, language) for note in watch.kind.advice(figures, display)],
    }


def _steps(engine: RunEngine, language: str) -> list[dict[str, Any]]:
    if not (trial := engine.trial):
        return []
    outcomes = list(trial.sequencer.outcomes)
    if engine.unstored:
        stored = {run.step_index for run in engine.runs if run.is_point}
        outcomes = ["current" if o in ("accepted", "kept") and i not in stored else o for i, o in enumerate(outcomes)]
    elif engine.running:
        outcomes[trial.step_index] = "current"
    return [
        {"name": rule.name, "status": outcome, "text": say(Note(f"status.{outcome}"), language)}
        for rule, outcome in zip(trial.rules, outcomes, strict=True)
    ]


def _quantity(engine: RunEngine, window: Window, name: str, language: str, trends: bool) -> dict[str, Any]:
    now, limit, series = engine.now, window.rule.limits[name], window.series[name]
    latest, target, mean = series.latest(now), window.rule.targets.get(name), window.means.get(name)
    stale = latest is None or bool(engine.watch.stale_channels(name, now))
    low = high = None
    inside = True
    if mean is not None and limit.has_band:
        low, high = mean - window.band(name), mean + window.band(name)
        judged = window.judged_values(name)[1]
        inside = bool(low <= judged.min() and judged.max() <= high)
    elif target:
        low, high = target.value - target.tolerance, target.value + target.tolerance
    on_target = not target or not latest or abs(latest[1] - target.value) <= target.tolerance
    verdict = (
        "stale"
        if stale
        else "unjudged"
        if not limit.judged
        else "off_target"
        if not on_target
        else "steady"
        if inside
        else "unsteady"
    )

    def shown(si: float | None) -> float | None:
        return None if si is None else float(f"{limit.unit.from_si(si):.7g}")

    found: dict[str, Any] = {
        "name": name,
        "label": say(limit.label, language),
        "unit": symbol(limit.unit.name, language),
        "value": None if stale or latest is None else shown(latest[1]),
        "age": latest and round(now - latest[0], 3),
        "mean": shown(mean),
        "low": shown(low),
        "high": shown(high),
        "target": shown(target.value if target else None),
        "verdict": verdict,
    }
    if trends:
        span = min(TREND, max(window.rule.duration, window.rule.settle, 10.0))
        times, values = series.between(now - span, now)
        firsts = np.flatnonzero(np.diff(np.floor(times * TREND_COLUMNS / span), prepend=-np.inf))
        # The lowest and highest of each column, so that no spike is thinned out.
        ends = (
            [limit.unit.from_si(pick.reduceat(values, firsts)) for pick in (np.minimum, np.maximum)]
            if len(times)
            else []
        )
        found |= {
            "span": span,
            "trend": np.round(np.transpose([times[firsts] - now, *ends]), 5).tolist() if ends else [],
        }
    return found


def _logged(engine: RunEngine, language: str) -> Iterator[dict[str, Any]]:
    """A station that only logs shows its channels as they are read."""
    for buffer in engine.buffers:
        age = engine.now - float(buffer.last.times[-1]) if buffer.last else None
        fresh = age is not None and age <= max(STALE_POLLS * buffer.wired.device.poll, LEAST_STALE)
        for at, (name, unit) in enumerate(buffer.wired.columns):
            value = None
            if buffer.last and fresh and at not in buffer.failures:
                value = float(buffer.last.values[-1, at]) * buffer.wired.conversions[at].factor
            shown = {"name": name, "label": name, "unit": symbol(unit, language), "value": value, "age": age}
            yield (
                shown
                | dict.fromkeys(("mean", "low", "high", "target"))
                | {"verdict": "stale" if value is None else "unjudged"}
            )


def devices_of(pollers: list[Poller]) -> list[dict[str, Any]]:
    found = []
    for poller in pollers:
        for device in poller.devices:
            buffer = device.buffer
            failures = [
                f"{buffer.wired.columns[at].channel}: {failure.detail}" for at, failure in buffer.failures.items()
            ]
            quality = next(
                (failure.quality for failure in buffer.failures.values()),
                Quality.GOOD if buffer.last else Quality.NO_REPLY,
            )
            found.append({
                "name": buffer.wired.device.name, "bus": buffer.wired.bus.name, "ok": quality is Quality.GOOD,
                "quality": quality.label, "error": failures[0] if failures else None,
                "polls": device.polls, "missed": device.missed, "bad_readings": buffer.bad_readings,
            })  # fmt: skip
    return found

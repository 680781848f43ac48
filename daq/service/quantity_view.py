"""Each live quantity against its band, with its trend, in the station file's unit."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from daq.model.state import QuantityState, QuantityVerdict
from daq.model.text import say
from daq.model.units import Unit, symbol
from daq.sequence.judge import Window
from daq.sequence.series import Series
from daq.service.run_engine import RunEngine
from daq.trial.watch import LEAST_STALE, STALE_POLLS, TREND

TREND_COLUMNS = 60
SHORTEST_TREND = 10.0  # seconds
TREND_DECIMALS = 5
AGE_DECIMALS = 3
MOST_LOGGED = 48


def quantities_of(engine: RunEngine, window: Window, language: str, trends: bool) -> list[QuantityState]:
    """A station that only logs shows its channels as they are read."""
    names = engine.watch.rule.limits
    if not names:
        return list(islice(_logged_channels(engine, language), MOST_LOGGED))
    return [_quantity(engine, window, name, language, trends) for name in names]


def _quantity(engine: RunEngine, window: Window, name: str, language: str, trends: bool) -> QuantityState:
    now = engine.now
    limit = window.rule.limits[name]
    target = window.rule.targets.get(name)
    mean = window.means.get(name)
    low, high = _edges(window, name)
    found: QuantityState = {
        "name": name,
        "label": say(limit.label, language),
        "unit": symbol(limit.unit.name, language),
        "value": None,
        "age": None,
        "mean": _shown(mean, limit.unit),
        "low": _shown(low, limit.unit),
        "high": _shown(high, limit.unit),
        "target": None,
        "verdict": "stale",
    }
    if target:
        found["target"] = _shown(target.value, limit.unit)
    latest = window.series[name].latest(now)
    if latest:
        time, value = latest
        found["age"] = round(now - time, AGE_DECIMALS)
        if not engine.watch.stale_channels(name, now):
            found["value"] = _shown(value, limit.unit)
            found["verdict"] = _verdict(window, name, value, low, high)
    if trends:
        span = min(TREND, max(window.rule.duration, window.rule.settle, SHORTEST_TREND))
        found["span"] = span
        found["trend"] = _trend(window.series[name], limit.unit, now, span)
    return found


def _shown(si: float | None, unit: Unit) -> float | None:
    if si is None:
        return None
    return float(f"{unit.from_si(si):.7g}")


def _is_held_to_band(window: Window, name: str) -> bool:
    return window.means.get(name) is not None and window.rule.limits[name].has_band


def _edges(window: Window, name: str) -> tuple[float, float] | tuple[None, None]:
    """In SI: of its band, or else of its target's tolerance."""
    if _is_held_to_band(window, name):
        mean = window.means[name]
        band = window.band(name)
        return mean - band, mean + band
    target = window.rule.targets.get(name)
    if target:
        return target.value - target.tolerance, target.value + target.tolerance
    return None, None


def _verdict(window: Window, name: str, latest: float, low: float | None, high: float | None) -> QuantityVerdict:
    """Of a quantity that is not stale."""
    if not window.rule.limits[name].judged:
        return "unjudged"
    target = window.rule.targets.get(name)
    on_target = not target or abs(latest - target.value) <= target.tolerance
    if not on_target:
        return "off_target"
    if not _is_held_to_band(window, name):
        return "steady"
    _, judged = window.judged_values(name)
    if low <= judged.min() and judged.max() <= high:
        return "steady"
    return "unsteady"


def _trend(series: Series, unit: Unit, now: float, span: float) -> list[list[float]]:
    """The time of each column, with its lowest and highest value, so that no spike is thinned out."""
    times, values = series.between(now - span, now)
    if not len(times):
        return []
    columns = np.floor(times * TREND_COLUMNS / span)
    firsts = np.flatnonzero(np.diff(columns, prepend=-np.inf))
    lowest = unit.from_si(np.minimum.reduceat(values, firsts))
    highest = unit.from_si(np.maximum.reduceat(values, firsts))
    rows = np.transpose([times[firsts] - now, lowest, highest])
    trend: list[list[float]] = np.round(rows, TREND_DECIMALS).tolist()
    return trend


def _logged_channels(engine: RunEngine, language: str) -> Iterator[QuantityState]:
    for buffer in engine.buffers:
        age = None
        if buffer.last:
            age = engine.now - float(buffer.last.times[-1])
        fresh = age is not None and age <= max(STALE_POLLS * buffer.wired.device.poll, LEAST_STALE)
        for column, (name, unit) in enumerate(buffer.wired.columns):
            found: QuantityState = {
                "name": name,
                "label": name,
                "unit": symbol(unit, language),
                "value": None,
                "age": age,
                "mean": None,
                "low": None,
                "high": None,
                "target": None,
                "verdict": "stale",
            }
            if buffer.last and fresh and column not in buffer.failures:
                found["value"] = float(buffer.last.values[-1, column]) * buffer.wired.conversions[column].factor
                found["verdict"] = "unjudged"
            yield found

"""What the operator should do now."""

from collections.abc import Mapping

from daq.model.text import Amount, Note, Text, listing, words
from daq.trial.trial import Trial


def settings_of(settings: Mapping[str, Amount]) -> Text:
    names = (Note(f"quantity.{name}") if f"quantity.{name}" in words() else name for name in settings)
    return listing(
        [
            n if v.value is None else Note("prompt.setting", name=n, value=v)
            for n, v in zip(names, settings.values(), strict=True)
        ]
    )


def instruction(trial: Trial, now: float) -> Note:
    sequencer, stage = trial.sequencer, trial.stage
    if sequencer.state == "confirming":
        return Note("prompt.confirm", settings=settings_of(stage.unmeasured))
    if sequencer.state != "settling":
        return Note(f"prompt.{sequencer.state}")
    latest = {}
    for name, limit in stage.limits.items():
        reading = trial.signals.series[name].latest(now)
        if reading and now - reading[0] <= limit.max_gap:
            latest[name] = reading[1]
        elif limit.judged:
            return Note("prompt.no_reading", quantity=limit.label)
    if stage.rise and stage.rise.weights.keys() <= latest.keys() and stage.rise.no_head(latest):
        return Note("prompt.start")
    for name, target in stage.targets.items():
        limit, value = stage.limits[name], latest.get(name, target.value)
        if abs(value - target.value) <= target.tolerance:
            continue
        if name != "flow":
            return Note("prompt.set", name=limit.label, value=limit.amount(value), target=limit.amount(target.value))
        if trial.step.closed_valve:
            return Note("prompt.close", value=limit.amount(value))
        shown = Amount(round(limit.unit.from_si(value), 0 if limit.unit.from_si(target.value) > 200 else 2))
        return Note(trial.kind.steer(value < target.value), value=shown, target=limit.amount(target.value))
    return Note("prompt.settling")

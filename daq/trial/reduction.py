"""From a verdict to a run, with its point."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from daq.model.figures import Figures, released, released_differences
from daq.model.program import Step
from daq.model.run import Run
from daq.model.text import Note
from daq.reduction.kind import Kind, Reduced
from daq.reduction.means import Means
from daq.sequence.sequencer import Verdict
from daq.trial.coarse import coarse_instruments
from daq.trial.signals import Signals
from daq.trial.uncertainty import Uncertainties, source_label, uncertainties_of


def _finite(figures: Figures) -> Figures:
    found: Figures = {}
    for figure, value in figures.items():
        if value is not None and math.isfinite(value):
            found[figure] = float(value)
        else:
            found[figure] = None
    return found


def reduce(kind: Kind, means: Means, step: Step) -> Reduced | None:
    """None where the means give no figures."""
    try:
        figures, corrected, warnings = kind.reduce(means, step)
        return Reduced(_finite(figures), _finite(corrected), warnings)
    except (ArithmeticError, KeyError, ValueError, TypeError):  # the last where a negative's root has come out complex
        return None


def _doubts_of_window(verdict: Verdict, means: Means) -> list[Note]:
    doubts = [warning.note for warning in verdict.window.warnings()]
    for name, limit in verdict.window.rule.limits.items():
        if name not in means:
            doubts.append(Note("doubt.missing", quantity=limit.label))
    if verdict.by_hand:
        doubts.append(Note("doubt.by_hand"))
    return doubts


def _doubts_of_errors(kind: Kind, coarse: Mapping[str, Note], errors: Uncertainties) -> list[Note]:
    """An instrument that is too coarse is not named a second time, as rough."""
    doubts = list(coarse.values())
    for what, name in errors.rough:
        if what != "instrument" or name not in coarse:
            doubts.append(Note("doubt.rough", source=source_label(kind, (what, name))))
    return doubts


def run_of(signals: Signals, step: Step, verdict: Verdict) -> Run:
    """A point gets its figures, their uncertainty and its warnings. Its number is still to be given."""
    kind = signals.kind
    window = verdict.window
    run = Run(
        step=step.name,
        step_index=verdict.step,
        start=window.start,
        end=window.end,
        status=verdict.status,
        breach=verdict.breach,
        evidence=window.evidence(),
        readings=window.count,
        settings=step.settings_in_si,
        dry=step.dry,
    )
    if not run.is_point:
        return run
    means = signals.means(window.start, window.end)
    reduced = reduce(kind, means, step)
    if reduced is None:
        return replace(run, warnings=[Note("doubt.no_figures")])
    warnings = [*reduced.warnings, *_doubts_of_window(verdict, means)]
    errors = uncertainties_of(
        kind, means, reduced, partial(reduce, kind, step=step), evidence=run.evidence, readings=window.readings
    )
    warnings += _doubts_of_errors(kind, coarse_instruments(kind, means, reduced.figures, step), errors)
    return replace(
        run,
        figures=released(reduced.figures),
        headline=[figure.key for figure in kind.headline],
        corrected=released(reduced.corrected),
        warnings=warnings,
        uncertainty=released_differences(errors.uncertainty),
        corrected_uncertainty=released_differences(errors.corrected_uncertainty),
        scatter=released_differences(errors.scatter),
        dominant={figure.key: source for figure, source in errors.dominant.items()},
        unrated=errors.unrated,
    )

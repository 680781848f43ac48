"""What a run engine tells a simulated operator."""

from daq.model.prompt import Prompt
from daq.trial.trial import Trial


def prompt_for(running: Trial | None, state: str, asks: str) -> Prompt | None:
    """With no test running, there is one only if the instruction `asks` for something."""
    if not running:
        if not asks:
            return None
        return Prompt(step=0, steps=0, state=state, settings={}, dry=False, settle=0.0, asks=asks)
    targets = {name: target.value for name, target in running.rule.targets.items()}
    return Prompt(
        step=running.step_index,
        steps=len(running.rules),
        state=running.sequencer.state,
        settings=running.step.settings_in_si | targets,
        dry=running.step.dry,
        settle=running.rule.settle,
        asks=asks,
    )

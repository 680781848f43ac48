"""What a pump's program says before its test: how to prepare, how to set the blades, and what to expect."""

from collections.abc import Iterator

from daq.kinds.pump.findings.maker import maker_for, reference_density
from daq.kinds.pump.findings.study import PumpStudy
from daq.kinds.pump.formulas.blades import is_too_tight, middle_of, turns_to
from daq.kinds.pump.keys.nameplate import SAME_ANGLE, Pump
from daq.model.figures import HEAD, SHAFT_POWER
from daq.model.program import Step
from daq.model.text import Amount, Note, Text, label_of
from daq.model.units import Measure, by_volume
from daq.trial.step_rules import target_flow


def preparations(pump: Pump | None) -> Iterator[Text]:
    """Of a pump, whether it or its tract is tested."""
    yield Note("prepare.valves_tight")
    yield Note("prepare.gauge_zeros")
    if pump and pump.kind == "rotary":
        return
    yield Note("prepare.impeller")
    if pump and pump.tip_clearance and is_too_tight(pump.tip_clearance):
        yield Note("prepare.tight_tips", gap=Amount.of(min(pump.tip_clearance.every_gap), "mm", decimals=2))
    if pump and pump.can_stall:
        yield Note("prepare.blade_angles")


def blade_setting(pump: Pump | None, step: Step) -> Iterator[Text]:
    """How to reach the step's blade angle with no indicator."""
    angle = step.settings_in_si.get("blade_angle")
    if not pump or not pump.blade_drive or angle is None:
        return
    drive = pump.blade_drive
    turns = turns_to(drive, angle)
    middle = middle_of(drive)
    if turns is not None:
        yield Note("blades.by_turns", turns=Amount(turns, decimals=1))
    elif abs(angle - drive.low) <= SAME_ANGLE:
        yield Note("blades.at_low")
    elif abs(angle - drive.high) <= SAME_ANGLE:
        yield Note("blades.at_high")
    elif abs(angle - middle.angle) <= SAME_ANGLE and middle.time:
        yield Note("blades.by_time", time=Amount.time(middle.time))
    elif abs(angle - middle.angle) <= SAME_ANGLE and middle.current:
        yield Note("blades.by_current", current=Amount(middle.current, "A"))


def expected_values(study: PumpStudy, step: Step) -> Iterator[Text]:
    """On the maker's curve, at the step's flow."""
    maker = maker_for(study, step.settings_in_si)
    if not maker or not step.flow or step.dry:
        return
    target = Measure(target_flow(study.kind, step.flow), study.kind.quantities["flow"].unit)
    flow = by_volume(target, reference_density(study.station))
    for figure in (HEAD, SHAFT_POWER):
        curve = maker.fits.get(figure)
        if curve and curve.covers(flow):
            value = study.display.amount(figure, figure.rounded(float(curve(flow)), digits=3))
            yield Note("prompt.setting", name=label_of(figure), value=value)

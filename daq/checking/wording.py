"""What several warnings say alike."""

from daq.model.channel import Channel
from daq.model.errors import Problem
from daq.model.text import Amount, say
from daq.model.units import Unit


def shown(si: float, in_unit: Unit | str) -> str:
    return say(Amount.of(si, in_unit))


def scale_remedy(channel: Channel) -> str:
    if channel.meter and channel.meter.kind != "direct":
        return "check the range, the unit and the meter's sizes"
    if channel.current_ratio != 1 or channel.voltage_ratio != 1:
        return "check the unit and both ratios, and give the range as the instrument's own, before the ratios"
    if channel.dimension in ("power", "current", "voltage"):
        return "check the range and the unit, and give the transformers' ratios if it has any"
    return "check the range and the unit"


def too_coarse(name: str, channel: Channel, limit: float, unit: Unit, against: str) -> Problem:
    key = "accuracy" if channel.accuracy else "accuracy_class"
    text = (
        f"allows an error of {shown(limit, unit)} against {against}; check it and the units, or use a finer instrument"
    )
    return Problem(f"channels.{name}.{key}", text)

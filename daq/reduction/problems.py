"""What can be wrong in the quantities of a station file, test or no test."""

from collections.abc import Iterator, Mapping, Sequence

from daq.model.channel import Channel
from daq.model.errors import Problem, suggest
from daq.model.units import example
from daq.reduction.quantity import DIMENSIONS, SUMMED, Quantity

# What else makes a channel fit for a role.
CONVERTERS = {"flow": ", or a `meter`", "power": ", or a `counter`"}


def meter_problems(channels: Mapping[str, Channel], broken: Sequence[str]) -> Iterator[Problem]:
    """In the further readings that a flow meter needs. `broken` channels have been reported already."""
    for name, channel in channels.items():
        if not channel.meter:
            continue
        for key, other in channel.meter.other_channels.items():
            is_unknown = other not in channels and other not in broken
            is_unfit = other in channels and channels[other].dimension != "temperature"
            if is_unknown or is_unfit:
                text = f'must name a channel of temperature, which "{other}" is not'
                yield Problem(f"channels.{name}.meter.{key}", text)


def quantity_problems(quantity: Quantity, channels: Mapping[str, Channel], broken: Sequence[str]) -> Iterator[Problem]:
    if len(set(quantity.channels)) < len(quantity.channels):
        yield Problem(quantity.key, "names a channel twice; list each one once")
    if len(quantity.channels) > 1 and quantity.role not in (*SUMMED, "current"):
        yield Problem(quantity.key, "a list is summed, which makes no sense here; name one channel")
    for name in quantity.channels:
        if name not in channels and name not in broken:
            yield Problem(quantity.key, f'there is no channel "{name}"; {suggest(name, channels, "channels")}')
        elif name in channels and channels[name].dimension not in DIMENSIONS[quantity.role]:
            found = f'channel "{name}" measures {channels[name].dimension}'
            yield Problem(quantity.key, f"{found}; it needs {_needed_for(quantity.role)}")


def _needed_for(role: str) -> str:
    if role == "state":
        return 'unit = ""'
    return f"a unit as in {example(*DIMENSIONS[role])}{CONVERTERS.get(role, '')}"

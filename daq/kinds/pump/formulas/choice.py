"""Choosing a circulating pump, by VNIIG's clauses 6.13 and 6.15."""

from collections.abc import Iterable

HIGH_HEAD = 15.0  # m
# The coldest water, in °C, from which a condensing station may have fixed blades: under that head, and over it.
FIXED_BLADES_FROM = {
    "once-through": ((6.0, 8.0), (9.0, 13.0)),
    "recirculating": ((13.0, 15.0), (18.0, 20.0)),
}


def weighted_efficiency(periods: Iterable[tuple[float, float]]) -> float:
    """Of efficiencies, each with the time for which it held."""
    pairs = list(periods)
    weighted_sum = sum(efficiency * time for efficiency, time in pairs)
    total_time = sum(time for _, time in pairs)
    return weighted_sum / total_time


def fixed_blades_from(system: str, head: float) -> tuple[float, float]:
    """The ends of the method's range, in °C. At the dividing head itself, the stricter one counts."""
    under, over = FIXED_BLADES_FROM[system]
    if head < HIGH_HEAD:
        return under
    return over


def blade_choice(coldest: float, least: float, most: float) -> str:
    if coldest >= most:
        return "fixed"
    if coldest >= least:
        return "either"
    return "adjustable"

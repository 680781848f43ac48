"""A stated duty at another speed."""

from daq.model.figures import Figure


def at_speed(figure: Figure, value: float, speed_ratio: float) -> float:
    """`speed_ratio` is the new speed over the one that `value` is for."""
    assert figure.affinity is not None
    return value * speed_ratio**figure.affinity.speed

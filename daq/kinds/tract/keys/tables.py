"""Loss coefficients from VNIIG's design method of 1983, and the ranges in which they hold."""

from typing import NamedTuple

# Table 4: a welded elbow of 90°, by its radius in diameters
ELBOW_RADII = (1.0, 2.0, 3.0)
ELBOW_ZETAS = {
    "multi-segment": (0.41, 0.22, 0.20),
    "five-segment": (0.45, 0.28, 0.33),
}

# Clauses 3.15 and 3.20: an elbow of three arcs, by its radii and whether the flow is reversed
ELLIPTICAL_ZETAS = {
    ("smallest", False): 0.10,
    ("tested", False): 0.07,
    ("tested", True): 0.08,
    ("largest", False): 0.05,
}

# Table 5: two equal bends, by the straight between them in diameters. The keys are shape, degrees of each, and R/d.
PAIR_STRAIGHTS = (0.0, 2.0, 4.0, 6.0, 12.0)
PAIR_ZETAS = {
    ("Z", 60, 1): (0.40, 0.44, 0.45, 0.42, 0.38),
    ("Z", 60, 2): (0.26, 0.30, 0.36, 0.35, 0.26),
    ("Z", 30, 1): (0.04, 0.10, 0.12, 0.17, 0.12),
    ("Z", 30, 2): (0.04, 0.11, 0.18, 0.15, 0.08),
    ("U", 60, 0): (0.45, 0.68, 0.80, 0.88, 0.84),
    ("U", 60, 1): (0.18, 0.25, 0.30, 0.35, 0.38),
}

# By the shape of a rack's bars. Each factor belongs to its own formula: swapped, the loss is five times off.
KIRSCHMER = {"a": 2.42, "b": 1.83, "c": 1.67, "d": 1.035, "e": 0.92, "f": 0.76}  # standard hydraulics
BEREZINSKY = {"a": 0.50, "b": 0.37, "c": 0.32, "d": 0.21, "e": 0.18, "f": 0.15}  # Table 1

# Clauses 2.39 and 2.41, on the velocity in the window before the screen chamber
SCREEN_ZETA = {"frontal": 1.3, "outer": 2.0}
CHAMBER_ZETAS = {"frontal": (0.5, 0.7), "outer": (1.0, 1.2)}


class JunctionZeta(NamedTuple):
    """ζ = factor·r^power + constant, on the channel's velocity; r is the pipe's velocity over that."""

    factor: float
    constant: float
    power: float = 2.0


# Tables 9 and 8: by layout, and then by the pipe's place in the channel
OUTFALL_ZETAS = {
    "I": {
        "only": JunctionZeta(0.983, -1.468),
        "first": JunctionZeta(1.029, -0.824),
        "second": JunctionZeta(0.990, -1.079),
    },
    "IIa": {
        "only": JunctionZeta(1.359, -0.356),
        "first": JunctionZeta(1.571, -0.488),
        "second": JunctionZeta(1.449, -0.978),
    },
    "IIb": {
        "only": JunctionZeta(0.787, -0.432),
        "first": JunctionZeta(0.857, -0.674),
        "second": JunctionZeta(0.925, -1.19),
    },
    "V": {
        "only": JunctionZeta(0.257, -0.305),
        "first": JunctionZeta(0.220, -0.186),
        "second": JunctionZeta(0.080, -0.192),
    },
    "closed V": {
        "only": JunctionZeta(0.084, -0.283),
        "first": JunctionZeta(0.370, -0.160),
        "second": JunctionZeta(0.254, -0.939),
    },
}
# The same tables, for the channel's own water as it passes one pipe
PASSING_ZETAS = {
    "I": JunctionZeta(0.059, 0.161),
    "IIa": JunctionZeta(0.120, 0.137),
    "IIb": JunctionZeta(0.127, 0.289),
    "V": JunctionZeta(0.094, 0.078),
    "closed V": JunctionZeta(0.256, 0.0, power=0.939),
}

THIN_WEIR = 0.42  # the coefficient of free overflow, from standard hydraulics

# The middles of what Soyuztekhenergo's method of 1982 gives
CHECK_VALVE_LOSS = 0.15  # m, of an open disc
ORIFICE_LOSS = 0.175  # of a segmental orifice's differential

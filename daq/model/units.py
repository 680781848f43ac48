"""Units stop at the edge: they are parsed here, and all beyond is a float in SI."""

import math
import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from daq.model import limits

Array = NDArray[np.float64]
Number = TypeVar("Number", float, Array)

GRAVITY = 9.80665
ATMOSPHERE = 101325.0
FREEZING = 273.15  # K
ROOM = 293.15  # K
MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
MILLIMETRES_A_METRE = 1000

# pint's own list takes half a second to load, reads "t" and "mH2O" otherwise, and mixes up rpm with Hz.
_DEFINITIONS = """
m = [length]; kg = [mass]; s = [time]; A = [current]; K = [temperature]; turn = [turn]; rad = [angle]
k- = 1e3; M- = 1e6; G- = 1e9; c- = 1e-2; m- = 1e-3; u- = 1e-6; n- = 1e-9; d- = 1e-1
min = 60 s; h = 3600 s; d = 24 h = _ = day; inch = 0.0254 m = in; ft = 12 inch; l = 1e-3 m**3 = L
t = 1000 kg; g = 1e-3 kg; gpm = 231 inch**3 / min; N = kg * m / s**2; kgf = 9.80665 N; lbf = 4.4482216152605 N
Pa = N / m**2; hPa = 100 Pa; bar = 1e5 Pa; psi = lbf / inch**2; atm = 101325 Pa; at = 98066.5 Pa
mmHg = 133.322 Pa; mmWC = 9.80665 Pa; mWC = 1000 mmWC; inWC = 25.4 mmWC
J = N * m; W = J / s; hp = 550 ft * lbf / s; Wh = W * h; cal = 4.1868 J; V = W / A; Hz = 1 / s; rpm = turn / min
deg = 0.017453292519943295 rad; percent = 0.01
"""
_SI = {
    "flow": "m3/s", "mass flow": "kg/s", "pressure": "Pa", "power": "W", "torque": "N*m", "current": "A",
    "voltage": "V", "frequency": "Hz", "speed": "turn/s", "temperature": "K", "length": "m", "area": "m2",
    "volume": "m3", "velocity": "m/s", "density": "kg/m3", "time": "s", "angle": "rad", "mass": "kg", "force": "N",
    "specific energy": "J/kg", "acceleration": "m/s2", "ratio": "",
}  # fmt: skip
EXAMPLES = {
    "flow": "1200 m3/h", "mass flow": "1200 t/h", "pressure": "1.6 MPa", "power": "315 kW", "torque": "50 N*m",
    "current": "5 A", "voltage": "6 kV", "frequency": "50 Hz", "speed": "1480 rpm", "temperature": "50 degC",
    "length": "300 mm", "area": "0.5 m2", "volume": "25 cm3", "velocity": "2 m/s", "density": "988 kg/m3",
    "time": "2 min", "angle": "2 deg", "mass": "6 kg", "force": "60 N", "specific energy": "535 kcal/kg",
    "energy": "10 kWh", "ratio": "5 %",
}  # fmt: skip
RUSSIAN = {
    "m": "м", "mm": "мм", "cm": "см", "s": "с", "ms": "мс", "min": "мин", "h": "ч", "d": "сут", "l": "л", "t": "т",
    "kg": "кг", "g": "г", "kgf": "кгс", "N": "Н", "kN": "кН", "Pa": "Па", "hPa": "гПа", "kPa": "кПа", "MPa": "МПа", "bar": "бар",
    "mbar": "мбар", "W": "Вт", "kW": "кВт", "MW": "МВт", "A": "А", "mA": "мА", "kA": "кА", "V": "В", "kV": "кВ",
    "Hz": "Гц", "K": "К", "kcal": "ккал", "kJ": "кДж", "at": "ат", "atm": "атм", "inch": "дюйм", "ft": "фут",
    "deg": "град", "rpm": "об/мин", "hp": "л.с.", "mmHg": "мм рт. ст.", "mmH2O": "мм вод. ст.", "mH2O": "м вод. ст.",
    "Wh": "Вт·ч", "kWh": "кВт·ч", "MWh": "МВт·ч",
}  # fmt: skip
# Other spellings, without their spaces and dots.
_LATIN = {re.sub(r"[\s.·]", "", russian): latin for latin, russian in RUSSIAN.items()} | {
    "сек": "s", "час": "h", "sec": "s", "hr": "h", "hour": "h", "hours": "h", "days": "d", "RPM": "rpm", "r/min": "rpm",
    "1/min": "rpm", "kw": "kW", "KW": "kW", "kpa": "kPa", "KPa": "kPa", "Mpa": "MPa", "hz": "Hz", "Nm": "N*m", "Нм": "N*m",
    "°": "deg", "°C": "degC", "°С": "degC", "ºC": "degC", "℃": "degC", "градС": "degC", "°F": "degF", "kg/cm2": "kgf/cm2",
    "кг/см2": "kgf/cm2", "Bar": "bar", "GPM": "gpm", "PSI": "psi", "HP": "hp", "1": "", "-": "",
}  # fmt: skip
_TEMPERATURES = {"degC": (1.0, FREEZING), "degF": (5 / 9, 459.67 * 5 / 9)}  # the scale and the offset
_DEGREES = {"degC": "°C", "degF": "°F", "deg": "°"}
_PLAIN_SIGNS = str.maketrans("³²₂µμ", "322uu")
_UNIT_NAME = re.compile(r"%?|[A-Za-z][A-Za-z2]*3?([*/][A-Za-z]+[23]?){0,2}")  # all that pint is given to parse
# The digits, which may have spaces between thousands; the exponent; and the unit.
_AMOUNT = re.compile(r"(?>([+-]?(?:\d{1,3}(?:\s\d{3})++|\d+)(?:[.,]\d*)?|[+-]?[.,]\d+)([eE][+-]?\d+)?\s*)(.*+)")
_COMMA_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # "1,500" is either in English


class Unit(NamedTuple):
    """`name` is its one spelling here, however it was written."""

    name: str
    dimension: str
    scale: float = 1.0
    offset: float = 0.0

    def to_si(self, value: Number) -> Number:
        return value * self.scale + self.offset

    def from_si(self, value: Number) -> Number:
        return (value - self.offset) / self.scale


class Measure(NamedTuple):
    """A value in SI that remembers the unit it was written in."""

    si: float
    unit: Unit


def by_volume(flow: Measure, density: float) -> float:
    """A flow of either dimension, in m³/s."""
    if flow.unit.dimension == "mass flow":
        return flow.si / density
    return flow.si


def by_mass(flow: Measure, density: float) -> float:
    """A flow of either dimension, in kg/s."""
    if flow.unit.dimension == "mass flow":
        return flow.si
    return flow.si * density


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions([line.strip() for line in re.split(r"[;\n]", _DEFINITIONS)])
    return registry


@cache
def _in_base_units(name: str) -> tuple[float, str]:
    """Its scale, and a text that all units of its dimension share."""
    spelled = name.replace("H2O", "WC")
    spelled = re.sub(r"(?<=[a-z])([23])\b", r"**\1", spelled)  # m3 as m**3
    spelled = spelled.replace("%", "percent")
    registry = _registry()
    base = registry.Quantity(1.0, registry.parse_units(spelled)).to_root_units()
    return float(base.magnitude), str(sorted(base.dimensionality.items()))


def _dimension_of(base: str) -> str:
    for dimension, si_name in _SI.items():
        _, its_base = _in_base_units(si_name)
        if its_base == base:
            return dimension
    return "other"


def _translated(name: str, word_pattern: str, spellings: Mapping[str, str]) -> str:
    """Word by word. One that has no other spelling stays."""

    def translate(found: re.Match[str]) -> str:
        word = found[0]
        return spellings.get(word, word)

    return re.sub(word_pattern, translate, name)


def _canonical(text: str) -> str:
    name = re.sub(r"[\s.^]", "", text).translate(_PLAIN_SIGNS)
    as_one_word = re.sub(r"[·⋅*]", "", name)
    if as_one_word in _LATIN:
        return _LATIN[as_one_word]
    name = re.sub("[·⋅]", "*", name)
    return _translated(name, r"[^\W\d]+", _LATIN)


@lru_cache(4096)
def unit(text: str) -> Unit:
    """Raises ValueError for an unknown unit."""
    name = _canonical(text)
    if len(name) > limits.UNIT:
        raise ValueError(f'"{text[:20]}…" is no unit: it is over {limits.UNIT} characters long, which is the limit')
    if name in _TEMPERATURES:
        scale, offset = _TEMPERATURES[name]
        return Unit(name, "temperature", scale, offset)
    try:
        if not _UNIT_NAME.fullmatch(name):
            raise ValueError(name)
        scale, base = _in_base_units(name)
    except (ValueError, AttributeError, TypeError):
        known = "m3/h, l/s, t/h, kPa, MPa, bar, kgf/cm2, mmHg, mmH2O, kW, A, V, Hz, rpm, N*m, degC, m, mm, s, min, %"
        raise ValueError(f'"{text}" is not a known unit; some that are: {known}') from None
    dimension = _dimension_of(base)
    if dimension == "torque" and name.endswith(("Wh", "J", "cal")):  # the two have the same base units
        dimension = "energy"
    return Unit(name, dimension, scale)


def example(*dimensions: str) -> str:
    """For a message: how a value of each dimension is written."""
    return " or ".join(f'"{EXAMPLES[dimension]}"' for dimension in dimensions if dimension in EXAMPLES)


def measure(text: object, *dimensions: str) -> Measure:
    """Parse "1,5 kgf/cm²". Raises ValueError unless it is of one of the dimensions, where any are given."""
    like = example(*dimensions) or '"0.5 m"'
    digits, exponent, unit_name = _parts_of(text)
    if not unit_name:
        raise ValueError(f"{text!r} must be a number and its unit in quotes, like {like}")
    if _COMMA_OR_THOUSANDS.fullmatch(digits) and unit_name.isascii():
        point = digits.replace(",", ".")
        whole = digits.replace(",", "")
        raise ValueError(f'"{text}" can be read in two ways; write "{point} {unit_name}" or "{whole} {unit_name}"')
    given = unit(unit_name)
    if dimensions and given.dimension not in dimensions:
        wanted = " or ".join(dimensions)
        raise ValueError(f'"{text}" has a unit of {given.dimension}, not of {wanted}; write it like {like}')
    plain_digits = re.sub(r"\s", "", digits).replace(",", ".")
    value = given.to_si(float(plain_digits + exponent))
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large')
    return Measure(value, given)


def _parts_of(text: object) -> tuple[str, str, str]:
    """The digits, the exponent and the unit. All are empty unless it is a text that begins with a number."""
    found = None
    if isinstance(text, str):
        found = _AMOUNT.fullmatch(text.replace("−", "-").strip())
    if not found:
        return "", "", ""
    digits, exponent, unit_name = found.groups(default="")
    return digits, exponent, unit_name


def symbol(name: str, language: str = "en") -> str:
    """A unit as it is printed."""
    if name in _DEGREES:
        return _DEGREES[name]
    if language == "ru":
        name = _translated(name, r"m*H2O|[A-Za-z]+", RUSSIAN)
    return name.replace("H2O", "H₂O").replace("3", "³").replace("2", "²").replace("*", "·")

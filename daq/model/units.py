"""Units stop at the edge: they are parsed here, and all beyond is a float in SI."""

import math
import re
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
_LATIN = {re.sub(r"[\s.·]", "", russian): latin for latin, russian in RUSSIAN.items()} | {
    "сек": "s", "час": "h", "sec": "s", "hr": "h", "hour": "h", "hours": "h", "days": "d", "RPM": "rpm", "r/min": "rpm",
    "1/min": "rpm", "kw": "kW", "KW": "kW", "kpa": "kPa", "KPa": "kPa", "Mpa": "MPa", "hz": "Hz", "Nm": "N*m", "Нм": "N*m",
    "°": "deg", "°C": "degC", "°С": "degC", "ºC": "degC", "℃": "degC", "градС": "degC", "°F": "degF", "kg/cm2": "kgf/cm2",
    "кг/см2": "kgf/cm2", "Bar": "bar", "GPM": "gpm", "PSI": "psi", "HP": "hp", "1": "", "-": "",
}  # fmt: skip
_TEMPERATURES = {"degC": (1.0, 273.15), "degF": (5 / 9, 459.67 * 5 / 9)}
_AMOUNT = re.compile(r"(?>([+-]?(?:\d{1,3}(?:\s\d{3})++|\d+)(?:[.,]\d*)?|[+-]?[.,]\d+)([eE][+-]?\d+)?\s*)(.*+)")


class Unit(NamedTuple):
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
    spelled = re.sub(r"(?<=[a-z])([23])\b", r"**\1", name.replace("H2O", "WC")).replace("%", "percent")
    base = _registry().Quantity(1.0, _registry().parse_units(spelled)).to_root_units()
    return float(base.magnitude), str(sorted(base.dimensionality.items()))


def _canonical(text: str) -> str:
    name = re.sub(r"[\s.^]", "", text).translate(str.maketrans("³²₂µμ", "322uu"))
    if (whole := re.sub(r"[·⋅*]", "", name)) in _LATIN:
        return _LATIN[whole]
    return re.sub(r"[^\W\d]+", lambda word: _LATIN.get(word[0], word[0]), re.sub("[·⋅]", "*", name))


@lru_cache(4096)
def unit(text: str) -> Unit:
    """Raises ValueError for an unknown unit."""
    name = _canonical(text)
    if len(name) > limits.UNIT:
        raise ValueError(f'"{text[:20]}…" is no unit: it is over {limits.UNIT} characters long, which is the limit')
    if name in _TEMPERATURES:
        return Unit(name, "temperature", *_TEMPERATURES[name])
    try:
        if not re.fullmatch(r"%?|[A-Za-z][A-Za-z2]*3?([*/][A-Za-z]+[23]?){0,2}", name):
            raise ValueError(name)
        scale, base = _in_base_units(name)
    except (ValueError, AttributeError, TypeError):
        known = "m3/h, l/s, t/h, kPa, MPa, bar, kgf/cm2, mmHg, mmH2O, kW, A, V, Hz, rpm, N*m, degC, m, mm, s, min, %"
        raise ValueError(f'"{text}" is not a known unit; some that are: {known}') from None
    dimension = next((known for known, si in _SI.items() if _in_base_units(si)[1] == base), "other")
    if dimension == "torque" and name.endswith(("Wh", "J", "cal")):
        dimension = "energy"
    return Unit(name, dimension, scale)


def example(*dimensions: str) -> str:
    return " or ".join(f'"{EXAMPLES[dimension]}"' for dimension in dimensions if dimension in EXAMPLES)


def measure(text: object, *dimensions: str) -> Measure:
    """Parse "1,5 kgf/cm²". Raises ValueError unless it is of one of the dimensions, where any are given."""
    like = example(*dimensions) or '"0.5 m"'
    found = _AMOUNT.fullmatch(text.replace("−", "-").strip()) if isinstance(text, str) else None
    if not found or not found[3]:
        raise ValueError(f"{text!r} must be a number and its unit in quotes, like {like}")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", found[1]) and found[3].isascii():
        point, whole = found[1].replace(",", "."), found[1].replace(",", "")
        raise ValueError(f'"{text}" can be read in two ways; write "{point} {found[3]}" or "{whole} {found[3]}"')
    given = unit(found[3])
    if dimensions and given.dimension not in dimensions:
        raise ValueError(
            f'"{text}" has a unit of {given.dimension}, not of {" or ".join(dimensions)}; write it like {like}'
        )
    value = given.to_si(float(re.sub(r"\s", "", found[1]).replace(",", ".") + (found[2] or "")))
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large')
    return Measure(value, given)


def symbol(name: str, language: str = "en") -> str:
    """A unit as it is printed."""
    if name in ("degC", "degF", "deg"):
        return "°" + name[3:]
    if language == "ru":
        name = re.sub(r"m*H2O|[A-Za-z]+", lambda word: RUSSIAN.get(word[0], word[0]), name)
    return name.replace("H2O", "H₂O").replace("3", "³").replace("2", "²").replace("*", "·")

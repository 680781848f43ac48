"""The language and the units in which figures are shown."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from daq.model.figures import Figure
from daq.model.text import MOST_DECIMALS, Amount, Note, Text, label_of, say, significant_decimals
from daq.model.units import Unit, symbol, unit

FINEST = {"%": 1, "degC": 1, "deg": 1, "m": 3, "MPa": 3}  # decimals, by the unit of a figure's key
SYSTEMS = {
    "si": {"mass flow": "kg/s"},
    "plant": {"pressure": "kgf/cm2", "mass flow": "t/h"},
}


@dataclass(frozen=True)
class Display:
    """`units` replace the figures' own, by dimension. Every value that is given to it is in SI."""

    language: str = "en"
    units: Mapping[str, Unit] = field(default_factory=dict)

    @classmethod
    def of(cls, language: str, system: str) -> "Display":
        """`system` is a key of SYSTEMS."""
        return cls(language, {dimension: unit(name) for dimension, name in SYSTEMS[system].items()})

    def unit(self, figure: Figure) -> Unit:
        return self.units.get(figure.dimension, figure.unit)

    def symbol(self, figure: Figure) -> str:
        return symbol(self.unit(figure).name, self.language)

    def value(self, figure: Figure, si: float) -> float:
        return float(self.unit(figure).from_si(si))

    def difference(self, figure: Figure, si: float) -> float:
        """Of two values, so the unit's offset does not apply."""
        return float(si / self.unit(figure).scale)

    def amount(self, figure: Figure, si: float, decimals: int | None = None) -> Amount:
        return Amount.of(si, self.unit(figure), decimals)

    def title(self, figure: Figure) -> str:
        """Its label and its unit."""
        return f"{self.say(label_of(figure))}, {self.symbol(figure)}"

    def say(self, text: Text) -> str:
        return say(text, self.language)

    def word(self, key: str, /, **args: Text) -> str:
        return self.say(Note(key, **args))


def decimals_for(shown: Iterable[float | None], figure: Figure | None = None) -> int:
    """The same along a row or a column: four significant digits in its largest value."""
    if figure and figure.decimals is not None:
        return figure.decimals
    largest = max((abs(value) for value in shown if value), default=0.0)
    places = 1
    if largest:
        places = significant_decimals(largest)
    if figure and figure.unit_name in FINEST:
        return min(places, FINEST[figure.unit_name])
    return min(places, MOST_DECIMALS)

"""The station file."""

from functools import cache
from typing import Annotated, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq import registry
from daq.model import fields as f
from daq.model.buses import Bus, Device
from daq.model.channel import Channel
from daq.model.composing import with_keys_of
from daq.model.loading import Source, load
from daq.model.units import ATMOSPHERE, DAY, Measure
from daq.model.uplinks import InfluxDb, Mqtt, Web
from drivers.register import Strict

WEATHER_MARGIN = 0.965  # design practice takes the barometer 3.5 % under the standard atmosphere


def _as_list(given: object) -> object:
    if isinstance(given, str):
        return [given]
    return given


ChannelNames = Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]


class Liquid(Strict):
    """[liquid]: in place of water at its measured temperature."""

    density: f.Density


class Brake(Strict):
    radius: f.Length  # or the arm of a swinging motor


class Reference(Strict):
    """[reference]: what points are corrected to."""

    frequency: f.Frequency | None = None
    speed: f.Speed | None = None
    temperature: f.Temperature | None = None
    density: f.Density | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.frequency and self.speed) or (self.temperature and self.density):
            raise ValueError("give `frequency` or `speed`, and `temperature` or `density`: not both of a pair")
        return self


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(f'there is no time zone "{name}"; write it like "Europe/Berlin"') from None
    return name


class Site(Strict):
    place: str = ""
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = None
    altitude: Annotated[f.Height, Field(ge=-500, le=6000)] = 0.0

    @property
    def atmosphere(self) -> float:
        """The standard atmosphere at the site's altitude."""
        return float(ATMOSPHERE * (1 - 2.25577e-5 * self.altitude) ** 5.25588)

    @property
    def lowest_atmosphere(self) -> float:
        return WEATHER_MARGIN * self.atmosphere


class Storage(Strict):
    """[record]: what the record keeps."""

    keep: f.Duration = 90 * DAY  # the readings outside tests


class Nameplate(NamedTuple):
    """What the frame needs to know of the machine that moves the water. In SI."""

    kind: str  # of the machine's own test
    name: str
    max_flow: Measure | None
    rated_power: float | None
    rated_voltage: float | None


class Station(Strict):
    """The keys that all kinds of test share. Each kind adds its tables in a subclass, and a file is read as all of those."""

    format: Literal[1]
    name: f.Name
    simulated: bool = False
    site: Site = Field(default_factory=Site)
    brake: Brake | None = None
    liquid: Liquid | None = None
    reference: Reference = Field(default_factory=Reference)
    buses: Annotated[dict[str, Bus], f.CHECKED_APART] = {}
    devices: Annotated[dict[str, Device], f.CHECKED_APART] = {}
    channels: Annotated[dict[str, Channel], f.CHECKED_APART] = {}
    measure: dict[str, ChannelNames] = {}
    record: Storage = Field(default_factory=Storage)
    influxdb: InfluxDb | None = None
    mqtt: Mqtt | None = None
    web: Web = Field(default_factory=Web)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = self._kinds_named()
        if len(kinds) > 1:
            tables = " and ".join(f"[{kind}]" for kind in kinds)
            raise ValueError(f"has {tables}; each kind of test needs a station file of its own")
        return self

    def _kinds_named(self) -> list[str]:
        """The first kind is not among them, since others use its tables too."""
        _, *others = registry.packages()
        return [kind for kind in others if getattr(self, kind, None)]

    @property
    def kind(self) -> str:
        """The name of the kind of test."""
        named = self._kinds_named()
        if named:
            return named[0]
        return next(iter(registry.packages()))

    @property
    def nameplate(self) -> Nameplate | None:
        return None


@cache
def station_model() -> type[Station]:
    """The whole station file, with the tables of every kind."""
    return with_keys_of(Station, [keys.STATION for keys in registry.parts("keys")], after="site")


def load_station(source: Source) -> Station:
    """Raises UserError with every error of the file."""
    return load(source, station_model())

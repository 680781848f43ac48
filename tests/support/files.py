"""Station and program files for tests."""

import tomllib

from daq.model.program import Program
from daq.model.station import station_model
from tests.support.machine import ROOT

EXAMPLES = ROOT / "config"

# Channels with no source: their readings are fed, or imported.
PLAIN = """
format = 1
name = "Plant"
[pump]
name = "P-1"
max_flow = "1000 m3/h"
[liquid]
density = "1000 kg/m3"
[channels]
q = { unit = "m3/h" }
p1 = { unit = "kPa" }
p2 = { unit = "kPa" }
w = { unit = "kW" }
[measure]
flow = "q"
inlet_pressure = "p1"
outlet_pressure = "p2"
shaft_power = "w"
"""


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    return text


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def example_station(folder, *pairs, more="", example="network-pump"):
    return written(folder / "station.toml", changed((EXAMPLES / example / "station.toml").read_text(), *pairs) + more)


def program_text(*flows, settle="20 s", duration="60 s", timing="", more=""):
    steps = "".join(f'[[steps]]\nname = "{flow or "any"}"\n' + (f'flow = "{flow}"\n' if flow else "") for flow in flows)
    return (
        f'format = 1\nname = "Short"\n[timing]\nsettle = "{settle}"\nduration = "{duration}"\n{timing}\n{more}\n{steps}'
    )


def short_program(folder, *flows, **options):
    return written(folder / "program.toml", program_text(*(flows or ("60 %", "80 %")), **options))


def station_of(text):
    return station_model().model_validate(tomllib.loads(text))


def program_of(text):
    return Program.model_validate(tomllib.loads(text))

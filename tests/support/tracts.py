"""Tracts for tests: the cases that a plant brought, and small designs."""

import json

from tests.support.cli import pumpdaq
from tests.support.files import changed, written
from tests.support.imports import imported
from tests.support.machine import ROOT

CASES = ROOT / "tests/fixtures/cases"


def case_station(name, *pairs):
    return changed((CASES / name / "station.toml").read_text(), *pairs)


def imported_case(folder, name, *pairs, **options):
    """`pairs` change its station file."""
    readings = (CASES / name / "readings.csv").read_text()
    return imported(folder, readings, station=case_station(name, *pairs), **options)


def reported(record):
    """The findings of its report."""
    output = record.with_suffix(".json")
    pumpdaq("report", record, "--output", output)
    return json.loads(output.read_text())["findings"]


def actions(record):
    return [finding["message"] for finding in reported(record) if finding["act"]]


def warnings_of_check(folder, station):
    return pumpdaq("check", written(folder / "checked.toml", station)).err


def design_text(*sections, head="", intake='elevation = "100 m"', before=(), pump="", end="102.8 m", more=""):
    """A tract with no gauges. `sections` follow its pump, and it ends in the open at no further loss."""
    last = f'name = "end", to.elevation = "{end}", clean = {{ loss = "1e-9 m", at = "100 m3/s" }}'
    listed = "".join(
        f"    {{ {each} }},\n" for each in (*before, f'name = "pump", kind = "pump"{pump}', *sections, last)
    )
    return f'format = 1\nname = "Plant"\n[tract]\n{head}\nintake = {{ {intake} }}\nsections = [\n{listed}]\n{more}'


def designed(folder, station, *options):
    return json.loads(pumpdaq("tract", written(folder / "design.toml", station), "--json", *options).out)


def refused(folder, station, *options):
    return pumpdaq("tract", written(folder / "design.toml", station), *options, expect=2).err

"""Commands that turn feed pumps' curves into decisions: the header and its staging."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from daq.cli.options import Json, Language, TestId, amount
from daq.kinds.feed.commands import changes
from daq.model.errors import UserError, suggest

if TYPE_CHECKING:
    from daq.kinds.feed.commands.sources import FeedPlant
    from daq.kinds.feed.formulas.staging import GroupDuty

PLANT = "A station file with [feed], or a record with a check in service."
Plant = Annotated[Path, Argument(metavar="PLANT", help=PLANT)]
Pressure = Annotated[str | None, Option(metavar="PRESSURE")]
Tested = Annotated[
    list[str] | None, Option("--curve", metavar="TYPE=RECORD[#TEST]", help="Take a type's curve from its test.")
]


def header(
    plant: Annotated[Path | None, Argument(metavar="[PLANT]", help=PLANT)] = None,
    drum: Pressure = None,
    economiser: Pressure = None,
    valve: Annotated[str | None, Option(metavar="PRESSURE", help="The loss in the open feed valve.")] = None,
    heaters: Pressure = None,
    height: Annotated[str | None, Option(metavar="PRESSURE", help="Of the water column up to the drum.")] = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """The minimum header pressure and the standby pump's start setting."""
    from daq.kinds.feed.formulas import curve as formulas

    given, parts = {"drum": drum, "economiser": economiser, "valve": valve, "heaters": heaters, "height": height}, {}
    if plant:
        from daq.kinds.feed.commands.sources import load_plant

        feed = load_plant(plant, test).feed
        parts = {key: getattr(feed, key) for key in given if feed.drum}
    parts |= {key: amount(f"--{key}", text, "pressure") for key, text in given.items() if text is not None}
    if missing := [f"--{key}" for key in given if key not in parts]:
        raise UserError(
            f'give {", ".join(missing)}, like --drum "15 MPa"; or a station file whose [feed] has them in place of min_header'
        )
    found = dict(
        zip(
            ("min_header_mpa", "standby_start_mpa", "valve_drop_mpa"),
            (p / 1e6 for p in formulas.header(**parts)),
            strict=True,
        )
    )
    changes.show(found, as_json)


def _public(duty: "GroupDuty", least: float) -> dict[str, Any]:
    from daq.kinds.feed.figures import SPECIFIC_ENERGY
    from daq.model.text import say

    return {
        "flow_th": round(3.6 * duty.flow, 6),
        "pumps": list(duty.shares),
        "flows_th": [flow and 3.6 * flow for flow in duty.shares.values()],
        "header_mpa": duty.pressure and duty.pressure / 1e6,
        "excess_drop_mpa": duty.pressure and (duty.pressure - least) / 1e6,
        "power_kw": duty.power and duty.power / 1000,
        "specific_energy_kwht": SPECIFIC_ENERGY.released(duty.specific_energy),
        "warnings": [say(note) for note in duty.troubles],
    }


def _chosen(plant: "FeedPlant", names: str) -> dict[str, Any]:
    for name in (chosen := [name.strip() for name in names.split(",")]):
        if name not in plant.curves:
            raise UserError(f'--pumps: there is no "{name}"; {suggest(name, plant.curves, "pumps")}')
    return {name: plant.curves[name] for name in chosen}


def chart(
    plant: Plant,
    flow: Annotated[list[str] | None, Option(metavar="FLOW", help='Only this total flow, like "1450 t/h".')] = None,
    pumps: Annotated[str | None, Option(metavar="A,B", help="Run these pumps, not the best set.")] = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write the chart to print, as .html or .xlsx.")] = None,
    lang: Language = "en",
    curve: Tested = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """For each total flow: the best set of pumps, header pressure, excess valve drop and kWh/t."""
    from daq.cli.terminal.tables import print_report_table
    from daq.kinds.feed.commands.sources import load_plant
    from daq.kinds.feed.findings import staging as analysis
    from daq.kinds.feed.formulas.curve import least_header
    from daq.kinds.feed.formulas.staging import Staging, duty_of, group_curve
    from daq.model.display import Display

    found, display = load_plant(plant, test, curve or ()), Display(lang)
    staging = Staging(found.curves, least := least_header(found.feed))
    flows = [amount("--flow", each, "mass flow") for each in flow] if flow else analysis.flows_to_chart(staging)
    if 0 in flows or (output and (flow or pumps or as_json)):
        raise UserError(
            "a --flow must be more than 0; and --output writes the whole chart, so it goes without --flow, --pumps and --json"
        )
    if output:
        from daq.cli.results.reporting import write_document
        from daq.kinds.feed.commands.wall_chart import staging_document

        return write_document(staging_document(found.station, found.curves, display, found.files), output, plant)
    duties = [duty_of(_chosen(found, pumps), each, least) for each in flows] if pumps else staging.best(flows)
    duties = [duty for duty in duties if duty.pressure] or duties[-1:] if pumps and not flow else duties
    findings = (
        []
        if flow or pumps
        else [display.say(each.note) for each in analysis.staging_findings(found.feed, staging, duties)]
    )
    if as_json:
        sets = dict.fromkeys(tuple(duty.shares) for duty in duties if duty.shares)
        curves = {names: group_curve({name: found.curves[name] for name in names}) for names in sets}
        groups = [
            {"pumps": names, "flow_th": (3.6 * each).round(3).tolist(), "header_mpa": (at / 1e6).round(5).tolist()}
            for names, (each, at) in curves.items()
        ]
        whole = {"min_header_mpa": least / 1e6, "capacity_th": 3.6 * staging.capacity, "warnings": findings}
        print(json.dumps(whole | {"rows": [_public(duty, least) for duty in duties], "group_curves": groups}))
        return None
    if duties:
        print_report_table(analysis.staging_table(duties, least, display, each_flow=bool(flow)), display)
    for line in findings:
        print(f"{line}.")


def options(
    plant: Plant, lang: Language = "en", curve: Tested = None, test: TestId = None, as_json: Json = False
) -> None:
    """Compare changes to the pumps over the year's load profile."""
    from daq.cli.terminal.tables import print_report_table
    from daq.kinds.feed.commands.sources import load_plant
    from daq.kinds.feed.findings import staging as analysis
    from daq.model.display import Display

    found, display = load_plant(plant, test, curve or ()), Display(lang)
    if not found.feed.profile or not found.feed.inlet_pressure:
        raise UserError(
            f'{plant}: [feed] needs its inlet_pressure, and a profile like [["1450 t/h", "3000 h"], ["2200 t/h", "4000 h"]]'
        )
    compared = analysis.options(found.feed, found.curves)
    if not as_json:
        return print_report_table(analysis.options_table(found.feed, compared, display), display)
    rows = [
        {"option": key, "mean_excess_drop_mpa": mean and mean / 1e6, "max_excess_drop_mpa": most and most / 1e6,
         "energy_mwh": energy and energy / 3.6e9, "capacity_th": 3.6 * capacity, "full_capacity": full,
         "warnings": [display.say(note) for note in troubles]}
        for key, _, mean, most, energy, capacity, full, troubles in compared
    ]  # fmt: skip
    print(json.dumps({"options": rows}, indent=1))

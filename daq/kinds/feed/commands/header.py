"""Commands that turn feed pumps' curves into decisions: the header and its staging."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq.cli.options import Json, Language, TestId, amount
from daq.model.errors import UserError, suggest

if TYPE_CHECKING:
    from daq.kinds.feed.formulas.curve import Curves
    from daq.kinds.feed.formulas.group import GroupDuty
    from daq.kinds.feed.formulas.staging import Staging

FILE_HELP = "A station file with [feed], or a record with a check in service."
FeedFile = Annotated[Path, Argument(metavar="PLANT", help=FILE_HELP)]
Pressure = Annotated[str | None, Option(metavar="PRESSURE")]
Tested = Annotated[
    list[str] | None, Option("--curve", metavar="TYPE=RECORD[#TEST]", help="Take a type's curve from its test.")
]


def header(
    file: Annotated[Path | None, Argument(metavar="[PLANT]", help=FILE_HELP)] = None,
    drum: Pressure = None,
    economiser: Pressure = None,
    valve: Annotated[str | None, Option(metavar="PRESSURE", help="The loss in the open feed valve.")] = None,
    heaters: Pressure = None,
    height: Annotated[str | None, Option(metavar="PRESSURE", help="Of the water column up to the drum.")] = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """The minimum header pressure and the standby pump's start setting."""
    from daq.kinds.feed.commands.results import print_header
    from daq.kinds.feed.formulas import header as formulas

    written = {"drum": drum, "economiser": economiser, "valve": valve, "heaters": heaters, "height": height}
    pressures: dict[str, float] = {}
    if file:
        from daq.kinds.feed.commands.sources import load_feed

        feed = load_feed(file, test).feed
        pressures = {name: getattr(feed, name) for name in written if name in feed.model_fields_set}
    for name, text in written.items():
        if text is not None:
            pressures[name] = amount(f"--{name}", text, "pressure")

    missing = [f"--{name}" for name in written if name not in pressures]
    if missing:
        raise UserError(
            f'give {", ".join(missing)}, like --drum "15 MPa"; '
            "or a station file whose [feed] has them in place of min_header"
        )
    print_header(formulas.header(**pressures), as_json)


def chart(
    file: FeedFile,
    flow: Annotated[list[str] | None, Option(metavar="FLOW", help='Only this total flow, like "1450 t/h".')] = None,
    pumps: Annotated[str | None, Option(metavar="A,B", help="Run these pumps, not the best set.")] = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write the chart to print, as .html or .xlsx.")] = None,
    lang: Language = "en",
    curve: Tested = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """For each total flow: the best set of pumps, header pressure, the drop over the feed valves and kWh/t."""
    from daq.kinds.feed.commands.sources import load_feed
    from daq.kinds.feed.commands.staging_output import print_chart, print_chart_as_json
    from daq.kinds.feed.findings.staging import flows_to_chart, staging_findings
    from daq.kinds.feed.formulas.curve import at_header
    from daq.kinds.feed.formulas.header import least_header
    from daq.kinds.feed.formulas.staging import Staging
    from daq.model.display import Display

    loaded = load_feed(file, test, tested=curve or ())
    display = Display(lang)
    staging = Staging(at_header(loaded.feed, loaded.curves), least_header(loaded.feed))
    if flow:
        flows = [amount("--flow", text, "mass flow") for text in flow]
    else:
        flows = flows_to_chart(staging)
    if 0 in flows or (output and (flow or pumps or as_json)):
        raise UserError(
            "a --flow must be more than 0; "
            "and --output writes the whole chart, so it goes without --flow, --pumps and --json"
        )

    if output:
        from daq.cli.results.reporting import write_document
        from daq.kinds.feed.commands.wall_chart import staging_document

        write_document(staging_document(loaded, display), output, file)
        return

    if pumps:
        duties = _duties_of_named(staging, pumps, flows)
    else:
        duties = staging.best(flows)
    if pumps and not flow:
        duties = _on_their_curves(duties)

    findings = []
    if not pumps and not flow:
        findings = list(staging_findings(loaded.feed, staging, duties))

    if as_json:
        print_chart_as_json(loaded.feed, staging, duties, findings, display)
    else:
        print_chart(loaded.feed, duties, findings, display, row_for_each_flow=bool(flow))


def _duties_of_named(staging: "Staging", pumps: str, flows: list[float]) -> list["GroupDuty"]:
    from daq.kinds.feed.formulas.group import duty_of

    if not flows:
        return []
    running = _named_curves(staging.curves, pumps)
    return [duty_of(running, flow, staging.least_header) for flow in flows]


def _named_curves(curves: "Curves", pumps: str) -> "Curves":
    names = [name.strip() for name in pumps.split(",")]
    for name in names:
        if name not in curves:
            raise UserError(f'--pumps: there is no "{name}"; {suggest(name, curves, "pumps")}')
    return {name: curves[name] for name in names}


def _on_their_curves(duties: list["GroupDuty"]) -> list["GroupDuty"]:
    """If none is, the last one stays to say why."""
    return [duty for duty in duties if duty.pressure] or duties[-1:]


def options(
    file: FeedFile, lang: Language = "en", curve: Tested = None, test: TestId = None, as_json: Json = False
) -> None:
    """Compare changes to the pumps over the year's load profile."""
    from daq.cli.terminal.chapters import print_chapters
    from daq.kinds.feed.commands.sources import load_feed
    from daq.kinds.feed.commands.staging_output import print_options_as_json
    from daq.kinds.feed.findings.options import compare_options, options_chapter
    from daq.model.display import Display

    loaded = load_feed(file, test, tested=curve or ())
    display = Display(lang)
    if not loaded.feed.inlet_pressure:
        raise UserError(f'{file}: [feed] needs its inlet_pressure, like "0.9 MPa"')
    if as_json:
        print_options_as_json(compare_options(loaded.feed, loaded.curves), display)
    else:
        print_chapters([options_chapter(loaded.feed, loaded.curves, display)], display)

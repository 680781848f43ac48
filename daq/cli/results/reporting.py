"""Commands that write documents."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from daq.cli.options import Language, ProgramFile, RecordFile, StationFile, TestId
from daq.cli.results.records import written
from daq.model.errors import UserError

if TYPE_CHECKING:
    from daq.analysis.study import Study
    from daq.record.reader import Record
    from daq.report.document import Document

Output = Annotated[Path, Option("--output", metavar="FILE", help="A name that ends in .html or .xlsx.")]
ReportOutput = Annotated[
    Path,
    Option("--output", metavar="FILE", help="A name that ends in .html or .xlsx; or .json, for the conclusions alone."),
]


def _is_json(output: Path) -> bool:
    return output.suffix.lower() == ".json"


def write_document(document: "Document", output: Path, *inputs: Path) -> None:
    """In the format that the file's name asks for. It refuses to overwrite one of `inputs`."""
    suffix = output.suffix.lower()
    if suffix == ".xlsx":
        from daq.report.workbook import write
    elif suffix in (".html", ".htm"):
        from daq.report.html import write
    elif _is_json(output):
        raise UserError(
            f"{output}: only a test's report has conclusions to give as JSON; end the name in .html or .xlsx"
        )
    else:
        raise UserError(
            f"{output}: the name must end in .html or .xlsx, or in .json for a report's conclusions; "
            "for a PDF, print the HTML from a browser"
        )
    with written(output, *inputs) as draft:
        write(document, draft)
    print(f"Wrote {output}")


def report(
    record: RecordFile,
    output: ReportOutput,
    lang: Language = "en",
    units: Annotated[
        Literal["si", "plant"] | None,
        Option(help="kPa and kg/s, or kgf/cm² and t/h. By default, as the station file has them."),
    ] = None,
    test: TestId = None,
    against: Annotated[
        list[Path] | None, Option(metavar="RECORD", help="Another record with earlier tests of the same machine.")
    ] = None,
    observations: Annotated[bool, Option("--observations", help="Write the observation log instead.")] = False,
) -> None:
    """Write a test's report."""
    from daq.record.reader import Record
    from daq.report import conclusions
    from daq.report.observations import observation_log
    from daq.report.report import test_report

    inputs = [record, *(against or [])]
    with contextlib.ExitStack() as stack:
        opened, *others = [stack.enter_context(Record(path)) for path in inputs]
        study = _in_units(_study(opened, test, others), lang, units)
        if observations:
            document = observation_log(opened, study)
        elif _is_json(output):
            with written(output, *inputs) as draft:
                conclusions.write(study, draft)
            print(f"Wrote {output}")
            return
        else:
            document = test_report(opened, study)
    write_document(document, output, *inputs)


def _study(record: "Record", test: int | None, others: "list[Record]") -> "Study":
    """With the tests that bear on it, from all the records. Raises UserError if `others` add nothing."""
    from daq.analysis.study import load_study

    study = load_study(record, test)
    if others:
        compared = study.against(others)
        if not (compared.earlier or compared.machine_test or compared.logged):
            raise UserError(
                f"--against: there is no earlier test of {study.test.subject} at {study.test.station} with a curve"
            )
    return study.against([record, *others])


def _in_units(study: "Study", language: str, units: str | None) -> "Study":
    from daq.model.display import Display

    if units:
        return replace(study, display=Display.of(language, units))
    return replace(study, display=study.kind.display(language))


def plan(
    station: StationFile,
    program: ProgramFile,
    output: Output,
    lang: Language = "en",
    scheme: Annotated[Path | None, Option(metavar="FILE", help="A PNG or JPEG of the scheme, to attach.")] = None,
) -> None:
    """Write the program for approval, with its preparation list and blank forms."""
    from daq.report.pictures import read_picture
    from daq.report.plan import program_document
    from daq.service.preparing import prepare

    setup = prepare(station, program, "check")
    picture = None
    if scheme:
        picture = read_picture(scheme)
    write_document(program_document(setup, lang, picture), output, station, program)

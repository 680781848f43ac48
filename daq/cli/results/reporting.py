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
    from daq.report.document import Document

Output = Annotated[Path, Option("--output", metavar="FILE", help="A name that ends in .html or .xlsx.")]
ReportOutput = Annotated[
    Path,
    Option("--output", metavar="FILE", help="A name that ends in .html or .xlsx; or .json, for the conclusions alone."),
]


def _is_json(output: Path) -> bool:
    return output.suffix.lower() == ".json"


def write_document(document: "Document", output: Path, *inputs: Path) -> None:
    if output.suffix.lower() == ".xlsx":
        from daq.report.workbook import write
    elif output.suffix.lower() in (".html", ".htm"):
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
    from daq.analysis.study import load_study
    from daq.model.display import Display
    from daq.record.reader import Record
    from daq.report import conclusions
    from daq.report.observations import observation_log
    from daq.report.report import test_report

    with contextlib.ExitStack() as stack:
        opened, *others = (stack.enter_context(Record(path)) for path in (record, *(against or [])))
        study = load_study(opened, test)
        if others and not ((found := study.against(others)).earlier or found.machine_test or found.logged):
            raise UserError(
                f"--against: there is no earlier test of {study.test.subject} at {study.test.station} with a curve"
            )
        study = replace(
            study.against([opened, *others]), display=Display.of(lang, units) if units else study.kind.display(lang)
        )
        if _is_json(output) and not observations:
            with written(output, record, *(against or [])) as draft:
                conclusions.write(study, draft)
            print(f"Wrote {output}")
            return
        document = observation_log(opened, study) if observations else test_report(opened, study)
    write_document(document, output, record, *(against or []))


def plan(station: StationFile, program: ProgramFile, output: Output, lang: Language = "en") -> None:
    """Write the program for approval, with a blank observation log."""
    from daq.report.plan import program_document
    from daq.service.preparing import prepare

    write_document(program_document(prepare(station, program, "check"), lang), output, station, program)

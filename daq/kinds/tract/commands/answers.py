"""The work of `pumpdaq tract`: from its file to what it prints."""

import contextlib
import json
from dataclasses import replace
from pathlib import Path

from daq.analysis.content import Chapter
from daq.analysis.study import Study, before_any_test, load_study
from daq.cli.terminal.chapters import print_chapters
from daq.kinds.tract.commands.as_json import design_json, outlook_json
from daq.kinds.tract.commands.what_if import WhatIf
from daq.kinds.tract.findings.chapters import design_chapters, largest_flow, operating_chapter
from daq.kinds.tract.findings.curve import fit_tract
from daq.kinds.tract.findings.design import design_of
from daq.kinds.tract.findings.outlook import Outlook
from daq.kinds.tract.findings.pumps import pump_curves
from daq.kinds.tract.findings.study import TractStudy
from daq.model.display import Display
from daq.model.errors import UserError
from daq.model.loading import Source
from daq.model.station import load_station
from daq.model.text import Note, say
from daq.record.entries import listed
from daq.record.reader import Record


def answer_by_test(
    file: Path, test: int | None, against: Path | None, what_if: WhatIf, language: str, as_json: bool
) -> None:
    with contextlib.ExitStack() as stack:
        records = [stack.enter_context(Record(path)) for path in (file, against) if path]
        study = replace(load_study(records[0], test).against(records), display=Display(language))
    if not isinstance(study, TractStudy) or not study.points:
        raise UserError(f"{file}: test {study.test.id} has no points of a tract; name another with --test")

    fit = fit_tract(study)
    what_if.check_against(fit.curve)
    pumps = pump_curves(study)
    if fit.negative or not pumps:
        raise UserError(f"{file}: {say(fit.objection)}")
    curve = what_if.applied_to(fit.curve)
    if what_if.level is not None:
        if curve.intake_level is None:
            raise UserError(f"{file}: its points do not hold the intake's level; `pumpdaq recalculate` adds it")
        curve = curve.at_level(what_if.level)

    outlook = Outlook(study, curve, pumps, what_if.counts_in(curve.tract))
    if as_json:
        print(json.dumps(outlook_json(outlook, study.display), indent=1))
    else:
        print_chapters([operating_chapter(study, outlook, outlook.points)], study.display)


def _with_pumps_test(study: Study, against: Path) -> Study:
    station = study.station
    as_if_tested = replace(study.test, station=station.name, kind=station.kind, simulated=station.simulated)
    with Record(against) as record:
        found = replace(study, test=as_if_tested).against([record])
    if not found.machine_test:
        raise UserError(f"--against: {against} has no test of this station's [pump]; it is found by both their names")
    return found


def answer_by_design(
    file: Path, against: Path | None, what_if: WhatIf, language: str, as_json: bool, output: Path | None
) -> None:
    source = Source.read(file)
    study = replace(before_any_test(load_station(source)), display=Display(language))
    if against:
        study = _with_pumps_test(study, against)
    if not isinstance(study, TractStudy):
        raise UserError(f"{file}: has no [tract]; `pumpdaq init DIR --example drawn-tract` writes one")
    tract = study.kind.tract
    what_if.check_against(design_of(study).curve)

    design = design_of(study, what_if.level)
    design = replace(design, curve=what_if.applied_to(design.curve))
    pumps = pump_curves(study)
    counts = what_if.counts_in(tract)
    if design.is_whole:
        outlook = Outlook(study, design.curve, pumps, counts)
    else:
        outlook = Outlook(study, replace(design.curve, intake_level=None), [], counts)

    crossings = [point.flow for point in outlook.points if point.flow]
    flow = what_if.flow or max(crossings, default=0.0) or largest_flow(tract, pumps)
    if not flow:
        raise UserError(f'{file}: has no `max_flow` and no pump curve; give a total flow, like --flow "17000 m3/h"')
    for name, through in design.curve.regime(flow, counts).flows.items():
        if through <= 0:
            raise UserError(f'at this total flow the side draws leave none for "{name}"; give a larger --flow')

    if as_json:
        print(json.dumps(design_json(design, outlook, flow, study.display), indent=1))
    elif output:
        _write(study, design_chapters(study, design, outlook, flow), source, file, output)
    else:
        print_chapters(design_chapters(study, design, outlook, flow), study.display)


def _write(study: TractStudy, chapters: list[Chapter], source: Source, file: Path, output: Path) -> None:
    from daq.cli.results.reporting import write_document
    from daq.report.document import Document, provenance, report_texts, subject_facts

    facts = [fact for fact in subject_facts(study.kind) if fact[0] != Note("report.reference")]
    chapters = [*chapters, provenance(listed({"station": source}))]
    document = Document(
        Note("report.title_design"), study.display, facts, chapters, signatures=report_texts("approved")
    )
    write_document(document, output, file)

"""A report's conclusions as JSON, whose numbers do not follow the report's own units."""

import json
import math
from pathlib import Path

from daq.analysis.conclusions import Conclusions, FindingData, TestConclusions
from daq.analysis.content import Finding
from daq.analysis.study import Study, analyse
from daq.model.display import Display
from daq.record.reader import summary
from daq.report.findings import findings_of

NONE_DRAWN: Conclusions = {"guarantee": None, "best": None, "npsh3": None}


def _finding(finding: Finding, display: Display) -> FindingData:
    message = f"{display.say(finding.note)}."
    if finding.advice:
        message += f" {display.say(finding.advice)}."
    return FindingData(key=finding.key, act=bool(finding.calls_for_action), message=message)


def _finite(data: object) -> object:
    """With null in place of each number that JSON cannot hold."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data


def conclusions(study: Study) -> TestConclusions:
    """The test's summary, its findings, and every key of `Conclusions`."""
    chapters = []
    if study.points:
        chapters = analyse(study)
    findings = [_finding(finding, study.display) for finding in findings_of(study, chapters)]
    return {**summary(study.test), "findings": findings, **NONE_DRAWN, **study.conclusions()}


def write(study: Study, path: Path) -> None:
    text = json.dumps(_finite(conclusions(study)), ensure_ascii=False, allow_nan=False, indent=2)
    path.write_text(text + "\n", encoding="utf-8")

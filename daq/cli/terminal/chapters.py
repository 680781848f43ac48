"""A document's chapters on the terminal."""

from collections.abc import Iterable

from daq.analysis.content import Chapter, Chart, Finding, Picture, Table
from daq.cli.terminal.tables import print_report_table
from daq.model.display import Display


def print_finding(finding: Finding, display: Display) -> None:
    sentences = [f"{display.say(text)}." for text in (finding.note, finding.advice) if text]
    if finding.calls_for_action:
        sentences.insert(0, "▲")
    print(" ".join(sentences))


def print_chapters(chapters: Iterable[Chapter], display: Display) -> None:
    """Without their charts. The findings of all come last, where they stay in sight."""
    findings: list[Finding] = []
    is_first = True
    for chapter in chapters:
        findings += chapter.findings
        for part in chapter.parts:
            if isinstance(part, Chart | Picture):
                continue
            if not isinstance(part, Table):
                print(display.say(part))
                continue
            if not is_first:
                print()
            is_first = False
            print(display.say(part.title or chapter.title))
            print_report_table(part, display)
    if findings:
        print()
    for finding in sorted(findings, key=lambda finding: finding.calls_for_action):
        print_finding(finding, display)

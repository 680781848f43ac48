"""A report's conclusions as data. Numbers are in the units that their keys name, whatever the report's own."""

import json
import math
from pathlib import Path
from typing import Any

from daq.analysis import analyse, guarantee, pump, turbine
from daq.analysis.best import Best, best_of
from daq.analysis.sheet import Finding
from daq.analysis.study import Study
from daq.model.display import Display
from daq.model.text import Note
from daq.record.reader import summary
from daq.report.findings import findings_of

Data = dict[str, Any]

NO_VERDICT: Data = {
    "verdict": "cannot tell",
    "marginal": False,
    "provisional": False,
    "head_m": None,
    "flow_m3h": None,
    "efficiency_pct": None,
    "power_kw": None,
    "margin_pct": None,
    "margin_uncertainty_pct": None,
    "margin_of": None,
}
NO_BEST: Data = dict.fromkeys(
    [
        "flow_m3h",
        "head_m",
        "efficiency_pct",
        "efficiency_uncertainty_pct",
        "efficiency_of",
        "unit_speed_rpm",
        "unit_flow_ls",
    ]
)


def _finding(finding: Finding, display: Display) -> Data:
    message = " ".join(f"{display.say(text)}." for text in (finding.note, finding.advice) if text)
    return {"key": finding.key, "act": bool(finding.calls_for_action), "message": message}


def _guarantee(study: Study) -> Data | None:
    if not study.station.guarantee or not pump.is_rotodynamic(study):
        return None
    found = guarantee.judged(study, study.station.guarantee)
    if isinstance(found, Note):
        return dict(NO_VERDICT)
    verdict = found.verdict
    flow, head, *_ = verdict.checks
    data = NO_VERDICT | {
        "verdict": verdict.outcome,
        "marginal": verdict.is_marginal,
        "provisional": found.is_provisional,
        "head_m": head.value,
        "flow_m3h": flow.value,
        "efficiency_pct": verdict.efficiency,
        "power_kw": verdict.power,
    }
    if verdict.margin:
        data["margin_pct"] = verdict.margin.size
        data["margin_of"] = verdict.margin.key
        if not found.unrated:
            data["margin_uncertainty_pct"] = verdict.margin.uncertainty
    return data


def _pumps_best(study: Study) -> Best | None:
    """Of the guarantee's series if it has one, and else the highest of all."""
    chosen = study.series
    if study.station.guarantee:
        chosen = guarantee.matching_series(study, study.station.guarantee) or chosen
    return max(filter(None, map(best_of, chosen)), key=lambda best: best.efficiency, default=None)


def _best(study: Study) -> Data | None:
    found: Best | turbine.Best | None = None
    if study.kind.name == "turbine":
        found = max(filter(None, map(turbine.best_of, study.series)), key=lambda best: best.efficiency, default=None)
    elif pump.is_rotodynamic(study):
        found = _pumps_best(study)
    if found is None:
        return None
    data = NO_BEST | {"efficiency_pct": found.efficiency}
    if not any(run.unrated for run in study.points):
        data["efficiency_uncertainty_pct"] = found.band
    if isinstance(found, turbine.Best):
        return data | {"efficiency_of": "turbine", "unit_speed_rpm": found.speed, "unit_flow_ls": found.flow}
    return data | {"efficiency_of": found.key.partition("_")[0], "flow_m3h": found.flow, "head_m": found.head}


def _finite(data: Data | None) -> Data | None:
    if data is None:
        return None
    return data | {key: None for key, value in data.items() if isinstance(value, float) and not math.isfinite(value)}


def conclusions(study: Study) -> Data:
    analysis = analyse(study) if study.points else []
    return summary(study.test) | {
        "findings": [_finding(finding, study.display) for finding in findings_of(study, analysis)],
        "guarantee": _finite(_guarantee(study)),
        "best": _finite(_best(study)),
        "npsh3": None,
    }


def write(data: Data, path: Path) -> None:
    path.write_text(json.dumps(data, ensure_ascii=False, allow_nan=False, indent=2) + "\n", encoding="utf-8")

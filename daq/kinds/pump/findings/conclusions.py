"""A pump's verdict and best point, as data."""

from daq.analysis.conclusions import BestData, GuaranteeData
from daq.kinds.pump.figures import PUMP_EFFICIENCY
from daq.kinds.pump.findings import guarantee
from daq.kinds.pump.findings.best import Best, best_of
from daq.kinds.pump.findings.study import PumpStudy
from daq.model.figures import FLOW, SHAFT_POWER
from daq.model.text import Note


def guarantee_data(study: PumpStudy) -> GuaranteeData | None:
    if not study.station.guarantee:
        return None
    data = GuaranteeData(
        verdict="cannot tell",
        marginal=False,
        provisional=False,
        head_m=None,
        flow_m3h=None,
        efficiency_pct=None,
        power_kw=None,
        margin_pct=None,
        margin_uncertainty_pct=None,
        margin_of=None,
    )
    found = guarantee.judged(study, study.station.guarantee)
    if isinstance(found, Note):
        return data
    verdict = found.verdict
    flow, head, *_ = verdict.checks
    data["verdict"] = verdict.outcome
    data["marginal"] = verdict.is_marginal
    data["provisional"] = found.is_provisional
    data["head_m"] = head.value
    data["flow_m3h"] = FLOW.released(flow.value)
    data["efficiency_pct"] = PUMP_EFFICIENCY.released(verdict.efficiency)
    data["power_kw"] = SHAFT_POWER.released(verdict.power)
    if verdict.margin:
        data["margin_pct"] = verdict.margin.size
        data["margin_of"] = verdict.margin.figure.key
        if not found.unrated:
            data["margin_uncertainty_pct"] = verdict.margin.uncertainty
    return data


def _best(study: PumpStudy) -> Best | None:
    """Of the guarantee's series if it has one, and else the highest of all."""
    chosen = study.point_sets
    if study.station.guarantee:
        chosen = guarantee.matching_series(study, study.station.guarantee) or chosen
    return max(filter(None, map(best_of, chosen)), key=lambda best: best.efficiency, default=None)


def best_data(study: PumpStudy) -> BestData | None:
    best = _best(study)
    if best is None:
        return None
    return BestData(
        flow_m3h=FLOW.released(best.flow),
        head_m=best.head,
        efficiency_pct=best.figure.released(best.efficiency),
        efficiency_uncertainty_pct=best.figure.released(best.band) if study.is_rated else None,
        efficiency_of=best.figure.key.partition("_")[0],
        unit_speed_rpm=None,
        unit_flow_ls=None,
    )

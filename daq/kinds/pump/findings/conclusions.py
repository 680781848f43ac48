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
    data["verdict"] = verdict.outcome
    data["marginal"] = verdict.is_marginal
    data["provisional"] = found.is_provisional
    data["head_m"] = verdict.head.value
    data["flow_m3h"] = FLOW.released(verdict.flow.value)
    data["efficiency_pct"] = PUMP_EFFICIENCY.released(verdict.efficiency)
    data["power_kw"] = SHAFT_POWER.released(verdict.power)
    if verdict.margin:
        data["margin_pct"] = verdict.margin.size
        data["margin_of"] = verdict.margin.figure.key
        if not found.unrated:
            data["margin_uncertainty_pct"] = verdict.margin.uncertainty
    return data


def _best(study: PumpStudy) -> Best | None:
    """Of the guarantee's points if it has any, and else the highest of all."""
    chosen = study.point_sets
    if study.station.guarantee:
        chosen = guarantee.matching_point_sets(study, study.station.guarantee) or chosen
    bests = []
    for point_set in chosen:
        best = best_of(point_set)
        if best:
            bests.append(best)
    return max(bests, key=lambda best: best.efficiency, default=None)


def best_data(study: PumpStudy) -> BestData | None:
    best = _best(study)
    if best is None:
        return None
    uncertainty = None
    if study.is_rated:
        uncertainty = best.figure.released(best.band)
    return BestData(
        flow_m3h=FLOW.released(best.flow),
        head_m=best.head,
        efficiency_pct=best.figure.released(best.efficiency),
        efficiency_uncertainty_pct=uncertainty,
        efficiency_of=best.figure.key.partition("_")[0],
        unit_speed_rpm=None,
        unit_flow_ls=None,
    )

"""What `calc canal` prints."""

from collections.abc import Iterator

import numpy as np

from daq.cli.terminal.results import Result, print_results
from daq.kinds.tract.commands.structure_results import AERATED
from daq.kinds.tract.formulas.canal import NEAR, PAVLOVSKY_RADII, Backwater, Canal
from daq.kinds.tract.formulas.elements import weir_layer
from daq.kinds.tract.formulas.structures import AERATED_FROM
from daq.kinds.tract.keys.tables import THIN_WEIR

PROFILE_ROWS = 11
LIMIT = "For a prismatic canal in steady flow, by Manning's formula"


def print_canal(
    canal: Canal,
    known_depth: float | None,
    length: float | None,
    to_depth: float | None,
    spillway: float | None,
    as_json: bool,
) -> None:
    results = [
        Result("normal_depth_m", "Normal depth", canal.normal_depth, "m"),
        Result("critical_depth_m", "Critical depth", canal.critical_depth, "m"),
    ]
    warnings = list(_warnings(canal))
    if canal.normal_depth:
        results += _at_normal_depth(canal, canal.normal_depth)
    if spillway:
        results += _design_levels(canal, spillway)

    tables = {}
    if known_depth:
        surface = Backwater(canal, known_depth)
        results += _backwater(surface, length, to_depth)
        warnings += _backwater_warnings(surface, length)
        tables["profile"] = _profile(surface, length, to_depth)
    depths = [depth for depth in (canal.normal_depth, known_depth) if depth]
    if any(canal.flow / canal.area(depth) > AERATED_FROM for depth in depths):
        warnings.append(AERATED)
    print_results(results, [LIMIT], warnings, as_json, tables)


def _warnings(canal: Canal) -> Iterator[str]:
    if not canal.normal_depth:
        yield "A bed that does not fall has no normal depth"
    elif canal.chezy_by_pavlovsky(canal.normal_depth) is None:
        least, most = PAVLOVSKY_RADII
        yield f"Pavlovsky's formula holds only for a hydraulic radius from {least:g} to {most:g} m, so it is left out"


def _at_normal_depth(canal: Canal, depth: float) -> list[Result]:
    area = canal.area(depth)
    return [
        Result("area_m2", "Area at the normal depth", area, "m²"),
        Result("top_width_m", "Width of the surface", canal.top_width(depth), "m"),
        Result("hydraulic_radius_m", "Hydraulic radius", canal.hydraulic_radius(depth), "m"),
        Result("velocity_ms", "Velocity", canal.flow / area, "m/s"),
        Result("kineticity", "αQ²B/gA³, under 1 in tranquil flow", canal.kineticity(depth)),
        Result("chezy_manning", "Chézy's C by Manning", canal.chezy_by_manning(depth), "m^½/s"),
        Result("chezy_pavlovsky", "Chézy's C by Pavlovsky", canal.chezy_by_pavlovsky(depth), "m^½/s"),
    ]


def _design_levels(canal: Canal, spillway: float) -> list[Result]:
    """Of a canal that does not regulate itself: its spillway's crest stands at the normal depth."""
    if not canal.normal_depth:
        raise ValueError("--spillway: its crest stands at the normal depth, and a bed that does not fall has none")
    if canal.normal_depth <= canal.critical_depth:
        raise ValueError("--spillway: these levels hold only for a canal in tranquil flow, and this one is rapid")
    layer = weir_layer(canal.flow, spillway, THIN_WEIR)
    return [
        Result("lowest_depth_m", "Lowest at the station: the spillway's crest", canal.normal_depth, "m"),
        Result("spillway_layer_m", "Layer over a thin crest at full flow", layer, "m"),
        Result("highest_depth_m", "Highest at the station", canal.normal_depth + layer, "m"),
    ]


def _backwater(surface: Backwater, length: float | None, to_depth: float | None) -> list[Result]:
    direction = "downstream"
    if surface.goes_upstream:
        direction = "upstream"
    results = [Result("direction", "From the known depth the surface is followed", direction)]
    if length:
        results.append(Result("depth_m", f"Depth {length:g} m {direction}", surface.depth_at(length), "m"))
    if to_depth:
        results.append(
            Result("distance_m", f"Distance to a depth of {to_depth:g} m", surface.distance_to(to_depth), "m")
        )
        results.append(
            Result("one_step_distance_m", "The same in one step", surface.distance_in_one_step(to_depth), "m")
        )
    return results


def _backwater_warnings(surface: Backwater, length: float | None) -> Iterator[str]:
    if surface.ends_in_jump:
        yield f"The surface meets the critical depth after {surface.reach:.4g} m, and jumps before that"
    elif length and length > surface.reach:
        if surface.canal.normal_depth is None:
            raise ValueError("--length: no canal is so deep; check its unit")
        yield f"From {surface.reach:.0f} m on, the depth is within {100 * NEAR:g} % of the normal one, and is taken as that"


def _profile(surface: Backwater, length: float | None, to_depth: float | None) -> list[list[Result]]:
    end = length or 0.0
    if to_depth:
        end = max(end, surface.distance_to(to_depth))
    if not end and (surface.ends_in_jump or surface.canal.normal_depth):
        end = surface.reach
    if surface.ends_in_jump:
        end = min(end, surface.reach)

    canal = surface.canal
    rows = []
    for distance in np.unique(np.linspace(0.0, end, PROFILE_ROWS)).tolist():
        depth = surface.depth_at(distance)
        if depth:
            row = [
                Result("distance_m", "Distance", distance, "m"),
                Result("depth_m", "Depth", depth, "m"),
                Result("velocity_ms", "Velocity", canal.flow / canal.area(depth), "m/s"),
                Result("friction_slope", "Friction slope", canal.friction_slope(depth)),
                Result("kineticity", "αQ²B/gA³", canal.kineticity(depth)),
            ]
            rows.append(row)
    return rows

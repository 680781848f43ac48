"""What `calc drop`, `calc apron`, `calc hammer` and `calc model` print."""

from typing import NamedTuple

from daq.cli.terminal.results import Result, print_results
from daq.hydraulics.pipes import velocity
from daq.kinds.tract.formulas import structures
from daq.kinds.tract.formulas.structures import AERATED_FROM, SMALLEST_STONE, STONEWORK
from daq.model.units import GRAVITY, unit

STONEWORK_NAMES = {"dumped": "Dumped stone", "loose": "Loose pitching", "wedged": "Sound wedged pitching"}
APRON_LIMIT = "The permitted velocity is k·d^0.3·h^0.2, with k 3.4, 5 and 10 in this order"
AERATED = (
    f"Over {AERATED_FROM:g} m/s the water takes in air and runs deeper. "
    "The source's formula for that depth is lost, so none is given"
)
THICKEST_WALL = 0.1  # of the diameter, for a pipe to count as thin-walled


class StoppedPipe(NamedTuple):
    """In SI, each under the name of its option."""

    flow: float
    diameter: float
    wall: float
    length: float
    modulus: float
    bulk_modulus: float
    density: float
    closing: float | None


def print_drop(unit_flow: float, energy: float, phi: float, tailwater: float | None, as_json: bool) -> None:
    drop = structures.drop_of(unit_flow, energy, phi)
    needs_basin = None
    if tailwater is not None:
        needs_basin = tailwater < drop.conjugate
    results = [
        Result("unit_flow_m2s", "Flow for each metre of width", unit_flow, "m²/s"),
        Result("critical_depth_m", "Critical depth", drop.critical, "m"),
        Result("contracted_depth_m", "Contracted depth", drop.contracted, "m"),
        Result("velocity_ms", "Velocity there", drop.speed, "m/s"),
        Result("conjugate_depth_m", "Conjugate depth", drop.conjugate, "m"),
        Result("needs_basin", "A stilling basin is needed", needs_basin),
    ]
    warnings = []
    if drop.speed > AERATED_FROM:
        warnings.append(AERATED)
    limit = "For a rectangular bed. A basin is needed where the tailwater is under the conjugate depth"
    print_results(results, [limit], warnings, as_json)


def print_stone_sizes(speed: float, depth: float, as_json: bool) -> None:
    results = []
    warnings = []
    for work, factor in STONEWORK.items():
        stone = structures.stone_size(speed, depth, factor)
        results.append(Result(f"{work}_stone_m", STONEWORK_NAMES[work], stone, "m"))
        if stone < SMALLEST_STONE:
            warnings.append(
                f"{STONEWORK_NAMES[work]} under {SMALLEST_STONE} m cannot be built; take that size at least"
            )
        if stone > depth:
            warnings.append(
                f"{STONEWORK_NAMES[work]} would be larger than the water is deep, which is beyond the method"
            )
    results.append(Result("izbash_stone_m", "Dumped stone by Izbash", structures.stone_size_by_izbash(speed), "m"))
    print_results(results, [APRON_LIMIT], warnings, as_json)


def print_permitted_speeds(stone: float, depth: float, as_json: bool) -> None:
    results = []
    for work, factor in STONEWORK.items():
        speed = structures.permitted_speed(stone, depth, factor)
        results.append(Result(f"{work}_velocity_ms", STONEWORK_NAMES[work], speed, "m/s"))
    warnings = []
    if stone < SMALLEST_STONE:
        warnings.append(f"No apron can be built of stone under {SMALLEST_STONE} m")
    if stone > depth:
        warnings.append("The stone is larger than the water is deep, which is beyond the method")
    print_results(results, [APRON_LIMIT], warnings, as_json)


def print_hammer(pipe: StoppedPipe, as_json: bool) -> None:
    if pipe.wall > THICKEST_WALL * pipe.diameter:
        raise ValueError(f"--wall: over {THICKEST_WALL} of the diameter, the formula for a thin wall does not hold")
    speed = velocity(pipe.flow, pipe.diameter)
    wave = structures.wave_speed(pipe.diameter, pipe.wall, pipe.modulus, pipe.bulk_modulus, pipe.density)
    rise = structures.hammer_head(wave, speed)
    period = 2 * pipe.length / wave
    is_reached = None
    if pipe.closing:
        is_reached = pipe.closing <= period
    results = [
        Result("velocity_ms", "Velocity", speed, "m/s"),
        Result("wave_speed_ms", "Speed of the wave", wave, "m/s"),
        Result("period_s", "Time there and back", period, "s"),
        Result("head_rise_m", "Rise of head, at most", rise, "m"),
        Result("pressure_rise_mpa", "Rise of pressure", unit("MPa").from_si(pipe.density * GRAVITY * rise), "MPa"),
        Result("is_reached", "It is reached in this closing time", is_reached),
    ]
    limits = [
        "The rise is reached if the flow stops within the time there and back",
        "It ignores column separation, after which the pressure can be higher still",
    ]
    print_results(results, limits, [], as_json)


def print_model(flow: float, scale: float, as_json: bool) -> None:
    results = [
        Result("velocity_ratio", "Velocity in the model over the real one", structures.in_model(1.0, scale, power=0.5)),
        Result("flow_ratio", "Flow in the model over the real one", structures.in_model(1.0, scale, power=2.5)),
        Result("model_flow_ls", "Flow in the model", unit("l/s").from_si(structures.in_model(flow, scale, 2.5)), "l/s"),
    ]
    print_results(results, ["By Froude's similarity, for scales from 1 : 5 to 1 : 10"], [], as_json)

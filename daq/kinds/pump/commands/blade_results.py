"""What `calc blade-angle` prints."""

import math

from daq.cli.terminal.results import Result
from daq.kinds.pump.figures import BLADE_ANGLE
from daq.kinds.pump.formulas.blades import angle_after, middle_of, turns_to
from daq.kinds.pump.keys.geometry import BladeDrive


def blade_results(drive: BladeDrive, wanted: float | None, turned: float | None) -> list[Result]:
    """Raises ValueError for an angle or a number of turns beyond the stops."""
    results = []
    if wanted is not None:
        turns = turns_to(drive, wanted)
        if turns is None:
            raise ValueError("--angle is beyond the stops")
        results.append(Result("turns", f"Turns to {math.degrees(wanted):g}°", turns))
    if turned is not None:
        angle = angle_after(drive, turned)
        if angle is None:
            raise ValueError("--turned is beyond the stops")
        results.append(Result(BLADE_ANGLE.key, f"Angle after {turned:g} turns", math.degrees(angle), "°"))
    if drive.turns:
        results.append(
            Result("deg_a_turn", "Angle for each turn", math.degrees(drive.high - drive.low) / drive.turns, "°")
        )

    middle = middle_of(drive)
    return [
        *results,
        Result("middle_deg", "The middle", math.degrees(middle.angle), "°"),
        Result("middle_time_s", "Time to the middle", middle.time, "s"),
        Result("middle_current_a", "Current at the middle", middle.current, "A"),
    ]

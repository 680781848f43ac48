"""Commands for changing one feed pump: taking stages out, and trimming its impellers."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from daq.cli.options import Json, TestId, amount
from daq.model.errors import UserError, suggest

if TYPE_CHECKING:
    from daq.kinds.feed.formulas.curve import FeedCurve

Curves = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A station file with [feed], or a record with the pump's test.")
]
Type = Annotated[str | None, Option("--type", metavar="NAME", help="Which of the file's types.")]
Pressure = Annotated[str | None, Option(metavar="PRESSURE")]
Flow = Annotated[str | None, Option(metavar="FLOW", help="The duty's; with a curve, its permitted flow by default.")]
UNITS = {"mpa": "MPa", "mm": "mm", "th": "t/h", "kw": "kW"}


def show(found: dict[str, Any], as_json: bool) -> None:
    from daq.model.text import number

    if as_json:
        print(json.dumps(found, indent=1))
        return
    for key, value in found.items():
        name, _, unit = key.rpartition("_") if key.rpartition("_")[2] in UNITS else (key, "", "")
        if isinstance(value, int | float):
            print(f"{name.replace('_', ' ').capitalize()}: {number(value)} {UNITS.get(unit, '')}".strip())
    if "curve" in found:
        from daq.cli.terminal.tables import print_table

        rows = (["–" if value is None else number(value) for value in point.values()] for point in found["curve"])
        print_table(["Flow\nt/h", "Outlet\nMPa", "Power\nkW"], rows, right=range(3))
    for warning in found.get("warnings", ()):
        print(f"Warning: {warning}.")


class Given:
    """One pump at one duty, in SI: from the options, and what they leave out from its curve."""

    def __init__(self, file: Path | None, type_: str | None, test: int | None, **options: str | None) -> None:
        dimensions = {"flow": "mass flow", "power": "power", "diameter": "length"}
        self.values = {
            key: amount(f"--{key}", text, dimensions.get(key, "pressure"))
            for key, text in options.items()
            if text is not None
        }
        self.curve: FeedCurve | None = None
        self.knots: list[float] = []
        self.least_header = 0.0
        if file:
            self._take_curve(file, type_, test)

    def _take_curve(self, file: Path, name: str | None, test: int | None) -> None:
        from daq.kinds.feed.commands.sources import is_record, load_plant, tested_type
        from daq.kinds.feed.formulas.curve import FeedCurve, least_header

        if is_record(file) and not name:
            given, inlet = tested_type(file, test, self.values.get("inlet"))
            self.knots = [point.flow for point in given.points[::-4][::-1]]
        else:
            feed = load_plant(file, test).feed
            name = name or (next(iter(feed.types)) if len(feed.types) == 1 else "")
            if name not in feed.types:
                raise UserError(f"--type: name one of {file}; {suggest(name, feed.types, 'types')}")
            given, inlet, self.least_header = feed.types[name], feed.inlet_pressure, least_header(feed)
            self.knots = [point.flow for point in given.points]
        self.curve = curve = FeedCurve.of(given)
        flow = self.values.get("flow", curve.max_flow)
        if "outlet" in self.values:
            if "flow" in self.values or not curve.pressures[-1] <= self.values["outlet"] <= curve.pressures[0]:
                span = f"{curve.pressures[-1] / 1e6:.2f} to {curve.pressures[0] / 1e6:.2f} MPa"
                raise UserError(f"with a curve, give --flow, or an --outlet from {span}, but not both")
            flow = float(curve.flow(self.values["outlet"]))
        if (outlet := curve.pressure(flow)) is None:
            raise UserError(
                f"--flow: the curve goes only from {3.6 * curve.flows[0]:.0f} to {3.6 * curve.flows[-1]:.0f} t/h"
            )
        own = {
            "flow": flow,
            "outlet": outlet,
            "inlet": inlet,
            "power": curve.power(flow),
            "diameter": given.diameter,
            "stages": given.stages,
        }
        self.values = {
            key: float(value)
            for key, value in own.items()
            if value is not None and value == value and (value or key == "flow")
        } | self.values

    def need(self, *keys: str) -> list[float]:
        if missing := [f"--{key}" for key in keys if key not in self.values]:
            raise UserError(f"give {', '.join(missing)}, or a file that has {'them' if missing[1:] else 'it'}")
        if self.values["outlet"] <= self.values["inlet"]:
            raise UserError("--outlet must be above --inlet")
        return [self.values[key] for key in keys]

    def changed(self, flow: float, rise: float, warnings: list[str]) -> dict[str, Any]:
        """The duty and the curve, with flow and pressure rise multiplied by these."""
        outlet, inlet = self.need("outlet", "inlet")
        found: dict[str, Any] = {"outlet_mpa": (inlet + (outlet - inlet) * rise) / 1e6}
        found["flow_th"] = 3.6 * flow * self.values["flow"] if "flow" in self.values else None
        found["power_kw"] = flow * rise * self.values["power"] / 1000 if "power" in self.values else None
        if self.curve:
            curve = self.curve.scaled(flow, rise, inlet)
            table = (
                (knot * flow, curve.pressure(knot * flow) or 0.0, float(curve.power(knot * flow)))
                for knot in self.knots
            )
            found["curve"] = [
                {"flow_th": 3.6 * q, "outlet_mpa": p / 1e6, "power_kw": w / 1000 if w == w else None}
                for q, p, w in table
            ]
            if self.values["flow"] > self.curve.max_flow * (1 + 1e-6):
                warnings.append(f"The duty is past the pump's permitted flow, {3.6 * self.curve.max_flow:.0f} t/h")
        if 1e6 * found["outlet_mpa"] < self.least_header:
            warnings.append(
                f"At this duty the pump would give less than the minimum header pressure, {self.least_header / 1e6:.2f} MPa"
            )
        return found | {"warnings": warnings}


def stages(
    file: Curves = None,
    stages: Annotated[int | None, Option(min=2, metavar="N", help="How many the pump has.")] = None,
    remove: Annotated[int, Option(min=1, metavar="N")] = 1,
    outlet: Pressure = None,
    inlet: Pressure = None,
    flow: Flow = None,
    power: Annotated[str | None, Option(metavar="POWER")] = None,
    type_: Type = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """A pump with stages taken out."""
    from daq.kinds.feed.formulas.curve import MOST_STAGES

    given = Given(file, type_, test, outlet=outlet, inlet=inlet, flow=flow, power=power)
    given.values |= {"stages": stages} if stages else {}
    count = int(given.need("stages", "outlet", "inlet")[0])
    if remove >= count:
        raise UserError(f"--remove: the pump has only {count} stages")
    warnings = (
        [f"More than {MOST_STAGES} stages removed is beyond the method: ask the maker"] if remove > MOST_STAGES else []
    )
    show({"stages": count - remove} | given.changed(1.0, 1 - remove / count, warnings), as_json)


def trim(
    drop: Annotated[str, Option(metavar="PRESSURE", help="The pressure to take off.")],
    file: Curves = None,
    diameter: Annotated[str | None, Option(metavar="LENGTH")] = None,
    outlet: Pressure = None,
    inlet: Pressure = None,
    flow: Flow = None,
    power: Annotated[str | None, Option(metavar="POWER")] = None,
    type_: Type = None,
    test: TestId = None,
    as_json: Json = False,
) -> None:
    """The impeller diameter that takes a pressure off. Trimming cannot be undone."""
    from daq.kinds.feed.formulas.curve import LEAST_TRIM, trim_ratio

    given = Given(file, type_, test, drop=drop, diameter=diameter, outlet=outlet, inlet=inlet, flow=flow, power=power)
    size, high, low, less = given.need("diameter", "outlet", "inlet", "drop")
    try:
        ratio = trim_ratio(high, low, less)
    except ValueError as error:
        raise UserError(f"--drop: {error}") from None
    most = f"{1000 * size * LEAST_TRIM:.1f} mm, which takes off {(high - low) * (1 - LEAST_TRIM**2) / 1e6:.2f} MPa"
    warnings = [
        f"A ratio of {ratio:.4f} is under the permitted {LEAST_TRIM}: trim no further than {most}, or remove a stage"
    ]
    show(
        {"ratio": ratio, "diameter_mm": 1000 * size * ratio}
        | given.changed(ratio, ratio**2, warnings * (ratio < LEAST_TRIM)),
        as_json,
    )

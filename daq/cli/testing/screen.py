"""The daemon's state, drawn for a terminal."""

from rich.console import Group, JustifyMethod, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table

from daq.cli.terminal.console import line_of
from daq.model.state import DeviceState, QuantityState, State, UplinkState
from daq.model.text import number
from daq.model.units import MINUTE

BAND_WIDTH = 21  # characters, like the next
COUNTDOWN_WIDTH = 40
STYLES = {"stale": "bold red", "unsteady": "bold yellow", "off_target": "yellow"}
COLUMNS: tuple[JustifyMethod, ...] = ("left", "right", "left", "right", "left", "left", "left")


def screen(state: State) -> RenderableType:
    parts: list[RenderableType] = [line_of(""), line_of(_title(state)), _instruction(state), _quantities(state)]
    if state["blocker"]:
        parts.append(line_of("Blocked: " + state["blocker"]["message"], "yellow"))
    if state["seconds_left"] is not None:
        parts.append(_countdown(state["seconds_left"], state["seconds_total"], state["readings"]))
    parts += [line_of(advice) for advice in state["advice"]]
    parts += [line_of("ALARM: " + alarm["message"], "bold red") for alarm in state["alarms"] if alarm["active"]]
    connections: list[DeviceState | UplinkState] = [*state["devices"], *state["uplinks"]]
    parts += [line_of(f"{each['name']}: {each['error']}", "red") for each in connections if each["error"]]
    return Group(*parts)


def _title(state: State) -> str:
    parts = [state["station"], state["step"], state["state_text"]]
    if state["simulated"]:
        parts.append("SIMULATED")
    return " · ".join(part for part in parts if part)


def _instruction(state: State) -> RenderableType:
    if state.get("urgent"):  # the daemon may be of an earlier release
        return line_of(state["instruction"], "bold white on red")
    return line_of(state["instruction"], "bold")


def _quantities(state: State) -> Table:
    table = Table(box=None, show_header=False, pad_edge=False)
    for justify in COLUMNS:
        table.add_column(justify=justify, no_wrap=True)
    for quantity in state["quantities"]:
        texts = (
            quantity["label"],
            _number_or(quantity["value"], "--"),
            quantity["unit"],
            _number_or(quantity["low"], ""),
            _band(quantity),
            _number_or(quantity["high"], ""),
            quantity["verdict"].replace("_", " "),
        )
        cells = [line_of(text) for text in texts]
        table.add_row(*cells, style=STYLES.get(quantity["verdict"]))
    return table


def _number_or(value: float | None, missing: str) -> str:
    if value is None:
        return missing
    return number(value)


def _band(quantity: QuantityState) -> str:
    """The value as a dot between two brackets, or outside them."""
    value = quantity["value"]
    low = quantity["low"]
    high = quantity["high"]
    if value is None or low is None or high is None or high <= low:
        return ""
    inside = ["·"] * BAND_WIDTH
    below = above = " "
    if value < low:
        below = "●"
    elif value > high:
        above = "●"
    else:
        share = (value - low) / (high - low)
        inside[round(share * (BAND_WIDTH - 1))] = "●"
    return f"{below}[{''.join(inside)}]{above}"


def _countdown(seconds_left: float, seconds_total: float, readings: int | None) -> Table:
    minutes, seconds = divmod(int(seconds_left), int(MINUTE))
    text = f"{minutes}:{seconds:02} left"
    if readings is not None:
        text += f", {readings} readings"
    bar = ProgressBar(total=seconds_total, completed=seconds_total - seconds_left, width=COUNTDOWN_WIDTH)
    row = Table.grid(padding=(0, 1))
    row.add_row(bar, text)
    return row

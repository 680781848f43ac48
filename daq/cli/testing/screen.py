"""The daemon's state, drawn for a terminal."""

from typing import Any

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table

from daq.cli.terminal.console import line_of
from daq.model.text import number

BAR = 21
STYLES = {"stale": "bold red", "unsteady": "bold yellow", "off_target": "yellow"}


def _band(quantity: dict[str, Any]) -> str:
    low, high, value = quantity["low"], quantity["high"], quantity["value"]
    if value is None or low is None or high <= low:
        return ""
    cells = [" ", "[", *"·" * BAR, "]", " "]
    cells[0 if value < low else -1 if value > high else 2 + round((value - low) / (high - low) * (BAR - 1))] = "●"
    return "".join(cells)


def screen(state: dict[str, Any]) -> RenderableType:
    table = Table(box=None, show_header=False, pad_edge=False)
    for justify in ("left", "right", "left", "right", "left", "left", "left"):
        table.add_column(justify=justify, no_wrap=True)
    for quantity in state["quantities"]:
        value, low, high = ("" if quantity[key] is None else number(quantity[key]) for key in ("value", "low", "high"))
        cells = (
            quantity["label"],
            value or "--",
            quantity["unit"],
            low,
            _band(quantity),
            high,
            quantity["verdict"].replace("_", " "),
        )
        table.add_row(*map(line_of, cells), style=STYLES.get(quantity["verdict"]))
    title = " · ".join(
        filter(None, (state["station"], state["step"], state["state_text"], state["simulated"] and "SIMULATED"))
    )
    instruction = line_of(state["instruction"], "bold white on red" if state.get("urgent") else "bold")
    parts: list[RenderableType] = [line_of(""), line_of(title), instruction, table]
    if state["blocker"]:
        parts.append(line_of("Blocked: " + state["blocker"]["message"], "yellow"))
    if (left := state["seconds_left"]) is not None:
        progress = Table.grid(padding=(0, 1))
        counted = f", {state['readings']} readings" if state["readings"] is not None else ""
        bar = ProgressBar(state["seconds_total"], state["seconds_total"] - left, width=40)
        progress.add_row(bar, f"{int(left) // 60}:{int(left) % 60:02} left{counted}")
        parts.append(progress)
    parts += map(line_of, state["advice"])
    parts += [line_of("ALARM: " + alarm["message"], "bold red") for alarm in state["alarms"] if alarm["active"]]
    parts += [
        line_of(f"{part['name']}: {part['error']}", "red")
        for part in state["devices"] + state["uplinks"]
        if part["error"]
    ]
    return Group(*parts)

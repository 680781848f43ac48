"""Commands to a running daemon."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from daq.cli.options import By, Json
from daq.model.errors import UserError
from daq.model.printable import one_line

Address = Annotated[str, Option("--to", metavar="HOST:PORT", help="The daemon's address.")]
ARGUMENTS = {
    "start": ("program",), "repeat": ("step",), "note": ("text",), "reading": ("channel", "value"), "acknowledge": ("alarm",),
}  # fmt: skip


def _ask(address: str, path: str, body: dict[str, Any] | None = None) -> Any:
    import urllib3

    url = (address if "://" in address else f"http://{address}").rstrip("/")
    token = os.environ.get("PUMPDAQ_TOKEN", "").strip()
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        json.dumps(body, ensure_ascii=False).encode()
    except UnicodeError:
        raise UserError(
            "the command holds text that is not UTF-8; set the terminal to UTF-8, and type it again"
        ) from None
    try:  # a command has an id, so it may be sent again
        retries = urllib3.Retry(2, allowed_methods=None, backoff_factor=0.2)
        reply = urllib3.request(
            "POST" if body else "GET", url + path, json=body, headers=headers, timeout=15, retries=retries
        )
        answer = reply.json()
    except (urllib3.exceptions.HTTPError, ValueError, RecursionError):
        answer = None
    if not isinstance(answer, dict) or (reply.status == 200 and "state" not in answer):
        print(f"No pumpdaq answers at {url}; start `pumpdaq serve`, or give its address with --to", file=sys.stderr)
        raise Exit(1)
    if reply.status == 200:
        return answer
    refusal = UserError(str(answer.get("error", f"{url} answers HTTP {reply.status}")))
    if reply.status == 409:
        print(one_line(str(refusal)), file=sys.stderr)
        raise Exit(1)
    raise refusal


def send(
    command: Annotated[
        str,
        Argument(
            metavar="COMMAND",
            help="start PROGRAM, pause, resume, confirm, repeat [STEP], skip, open, close, keep, abort, note TEXT, "
            "reading CHANNEL VALUE, acknowledge [ALARM].",
        ),
    ],
    arguments: Annotated[list[str] | None, Argument(metavar="[ARGUMENTS]")] = None,
    to: Address = "127.0.0.1:8750",
    by: By = None,
) -> None:
    """Give a command to a running daemon."""
    import uuid

    from daq.cli.process import login_name
    from daq.model.loading import Source

    given, keys = arguments or [], ARGUMENTS.get(command, ())
    if command == "note":
        given = [" ".join(given)]
    if len(given) > len(keys):
        raise UserError(f'"{command}" takes {" and ".join(keys) or "nothing more"}; put a name with spaces in quotes')
    body: dict[str, Any] = dict(zip(keys, given, strict=False))
    if "value" in body:
        try:
            body["value"] = float(body["value"].replace(",", "."))
        except ValueError:
            raise UserError(f'"{body["value"]}" is not a number') from None
    if "program" in body and Path(body["program"]).is_file():
        body["program"] = Source.read(Path(body["program"])).text() + "\n"
    answer = _ask(to, "/api/commands", body | {"command": command, "by": by or login_name(), "id": uuid.uuid4().hex})
    read = f", read as {body['value']:g}" if "value" in body else ""
    print(f"Done{read}{'' if answer['stored'] else ', but not yet in the record'}. {one_line(_where(answer))}")


def _where(state: dict[str, Any]) -> str:
    if not state["test"]:
        return "No test is running."
    return f"Test {state['test']}: " + ", ".join(filter(None, (state["step"], state["state"])))


def status(to: Address = "127.0.0.1:8750", as_json: Json = False) -> None:
    """Show what a running daemon is doing."""
    state = _ask(to, "/api/state")
    if as_json:
        print(json.dumps(state, indent=1))
        return
    from daq.cli.terminal.tables import wide_console
    from daq.cli.testing.screen import screen

    wide_console().print(screen(state))

"""Commands to a running daemon."""

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from daq.cli.options import By, Json
from daq.model.errors import UserError
from daq.model.printable import one_line

if TYPE_CHECKING:  # it loads numpy, which `--help` must not wait for
    from daq.model.state import CommandAnswer, State

Address = Annotated[str, Option("--to", metavar="HOST:PORT", help="The daemon's address.")]
ARGUMENTS = {
    "start": ("program",),
    "repeat": ("step",),
    "note": ("text",),
    "reading": ("channel", "value"),
    "acknowledge": ("alarm",),
}
TIMEOUT = 15  # seconds
RETRIES = 2
HTTP_OK = 200
HTTP_NOT_POSSIBLE_NOW = 409


def _request(url: str, body: dict[str, Any] | None) -> tuple[int | None, object]:
    """The status and the JSON of the reply. Both are None if there is no reply, or it is not JSON."""
    import urllib3

    headers = {}
    token = os.environ.get("PUMPDAQ_TOKEN", "").strip()
    if token:
        headers["Authorization"] = f"Bearer {token}"
    method = "POST" if body else "GET"
    try:  # a command has an id, so it may be sent again
        retries = urllib3.Retry(RETRIES, allowed_methods=None, backoff_factor=0.2)
        reply = urllib3.request(method, url, json=body, headers=headers, timeout=TIMEOUT, retries=retries)
        return reply.status, reply.json()
    except (urllib3.exceptions.HTTPError, ValueError, RecursionError):
        return None, None


def _ask(address: str, path: str, body: dict[str, Any] | None = None) -> Any:
    """The daemon's answer. Exits with 1 if no daemon answers or the command is not possible now."""
    if "://" not in address:
        address = f"http://{address}"
    url = address.rstrip("/")
    try:
        json.dumps(body, ensure_ascii=False).encode()
    except UnicodeError:
        raise UserError(
            "the command holds text that is not UTF-8; set the terminal to UTF-8, and type it again"
        ) from None
    code, answer = _request(url + path, body)
    if not isinstance(answer, dict) or (code == HTTP_OK and "state" not in answer):
        print(f"No pumpdaq answers at {url}; start `pumpdaq serve`, or give its address with --to", file=sys.stderr)
        raise Exit(1)
    if code == HTTP_OK:
        return answer
    refusal = UserError(str(answer.get("error", f"{url} answers HTTP {code}")))
    if code == HTTP_NOT_POSSIBLE_NOW:
        print(one_line(str(refusal)), file=sys.stderr)
        raise Exit(1)
    raise refusal


def _keys_of(command: str, arguments: list[str]) -> dict[str, Any]:
    """The arguments under the keys that the daemon takes them by."""
    from daq.model.loading import Source

    keys = ARGUMENTS.get(command, ())
    if command == "note":
        arguments = [" ".join(arguments)]
    if len(arguments) > len(keys):
        taken = " and ".join(keys) or "nothing more"
        raise UserError(f'"{command}" takes {taken}; put a name with spaces in quotes')
    body: dict[str, Any] = dict(zip(keys, arguments, strict=False))
    if "value" in body:
        try:
            body["value"] = float(body["value"].replace(",", "."))
        except ValueError:
            raise UserError(f'"{body["value"]}" is not a number') from None
    if "program" in body and Path(body["program"]).is_file():
        body["program"] = Source.read(Path(body["program"])).text() + "\n"
    return body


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

    body = _keys_of(command, arguments or [])
    body |= {"command": command, "by": by or login_name(), "id": uuid.uuid4().hex}
    answer: CommandAnswer = _ask(to, "/api/commands", body)
    done = "Done"
    if "value" in body:
        done += f", read as {body['value']:g}"
    if not answer["stored"]:
        done += ", but not yet in the record"
    print(f"{done}. {one_line(_where(answer))}")


def _where(answer: "CommandAnswer") -> str:
    if not answer["test"]:
        return "No test is running."
    parts = [part for part in (answer["step"], answer["state"]) if part]
    return f"Test {answer['test']}: " + ", ".join(parts)


def status(to: Address = "127.0.0.1:8750", as_json: Json = False) -> None:
    """Show what a running daemon is doing."""
    state: State = _ask(to, "/api/state")
    if as_json:
        print(json.dumps(state, indent=1))
        return
    from daq.cli.terminal.tables import wide_console
    from daq.cli.testing.screen import screen

    wide_console().print(screen(state))

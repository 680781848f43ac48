"""The token that commands need, and viewing too if the station file says so."""

import os
from pathlib import Path

from daq.model.errors import UserError
from daq.model.secrets import secret
from daq.model.uplinks import Web

TOKEN_VARIABLE = "PUMPDAQ_TOKEN"
SHORTEST_TOKEN = 12
ADVICE = f"set {TOKEN_VARIABLE}, or token_file in the station's [web], to {SHORTEST_TOKEN} characters or more"


def checked_token(settings: Web, folder: Path, listen: str | None, *, local: bool) -> str | None:
    """None if there is none, and none is needed. Raises UserError for one that is missing or weak."""
    token = secret(settings, "web", "token", folder) or os.environ.get(TOKEN_VARIABLE, "").strip()
    if token:
        if len(token) < SHORTEST_TOKEN or not token.isascii():
            raise UserError(f"the page's token is too short, or not in Latin letters and digits: {ADVICE}")
        return token
    if not local:
        raise UserError(f"--listen {listen} lets other computers give commands, so it needs a token: {ADVICE}")
    if settings.protect_viewing:
        raise UserError(f"web.protect_viewing needs a token: {ADVICE}")
    return None

"""The answer to a request that is not carried out."""

from collections.abc import Mapping

from starlette.responses import JSONResponse

from daq.model.state import ErrorAnswer


def error_response(status: int, why: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    text = why.encode(errors="backslashreplace").decode()  # a file's name may not be UTF-8
    return JSONResponse(ErrorAnswer(error=text), int(status), headers)

"""The routes."""

import asyncio
import threading
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from daq import __version__
from daq.model import limits
from daq.model.command import Command
from daq.model.errors import UserError
from daq.model.printable import shortened, visible
from daq.model.text import LANGUAGES, Refused, say, words
from daq.record.reader import Record, summary
from daq.web.backend import Backend
from daq.web.curves import curves_of
from daq.web.metrics import Snapshot
from daq.web.reports import report_of
from daq.web.stream import StateStream

Language = Literal["en", "ru"]
TestId = Annotated[int | None, Query(gt=-(1 << 63), lt=1 << 63)]  # what SQLite can hold
PAGE = Path(__file__).with_name("page")
# Named here, since Windows takes them from a registry in which .js is often plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
HEALTH_TIME = 5.0


def _error(status: int, why: str) -> JSONResponse:
    text = why.encode(errors="backslashreplace").decode()  # a file's name may not be UTF-8
    return JSONResponse({"error": text}, status)


def _explain_errors(app: FastAPI) -> None:
    @app.exception_handler(RequestValidationError)
    def wrong_request(_: Request, error: RequestValidationError) -> JSONResponse:
        causes = (
            ": ".join(
                [
                    *(str(key) for key in each["loc"][1:] if isinstance(key, str)),
                    each["msg"].removeprefix("Value error, "),
                ]
            )
            for each in error.errors()
        )
        return _error(422, shortened(visible("; ".join(causes)), limits.LINE))

    @app.exception_handler(HTTPException)
    def no_route(_: Request, error: HTTPException) -> JSONResponse:
        if isinstance(error.__cause__, RecursionError | ValueError):
            why = f"the body is not UTF-8, or is past the limits of {limits.DEPTH} levels and {limits.DIGITS} digits"
            return _error(error.status_code, why)
        return _error(error.status_code, f"{error.detail}; /openapi.json lists the routes")

    @app.exception_handler(UserError)
    def no_such_test(_: Request, error: UserError) -> JSONResponse:
        return _error(404, str(error))


def make_app(backend: Backend, leave: threading.Event) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="pumpdaq", version=__version__, docs_url=None, redoc_url=None)
    _explain_errors(app)
    viewers: set[object] = set()
    streams = {language: StateStream(backend, language, leave, viewers) for language in LANGUAGES}

    @app.get("/healthz")
    async def health() -> JSONResponse:
        """200 while the daemon polls and stores; otherwise 503 with the reasons."""
        try:
            async with asyncio.timeout(HEALTH_TIME):
                troubles = await backend.troubles()
        except TimeoutError:
            troubles = ["the daemon does not answer"]
        return JSONResponse({"ok": not troubles, "troubles": troubles}, 503 if troubles else 200)

    @app.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """For Prometheus."""
        snapshot = Snapshot(await backend.state("en", False), backend.lateness(), len(viewers))
        return Response(generate_latest(snapshot), media_type=CONTENT_TYPE_LATEST)

    @app.get("/api/state")
    async def state(lang: Language = "en") -> dict[str, Any]:
        """The instruction, each quantity against its band, the steps, alarms and health."""
        return await backend.state(lang, False)

    @app.get("/api/stream", response_class=Response)
    async def stream(lang: Language = "en") -> Response:
        """The state with trends, ten times a second, as server-sent events."""
        return streams[lang]

    @app.get("/api/points")
    def points(test: TestId = None) -> dict[str, Any]:
        """As `pumpdaq points --json`."""
        with Record(backend.record) as record:
            return record.points(test)

    @app.get("/api/tests")
    def tests() -> list[dict[str, Any]]:
        """The record's tests, the newest first."""
        with Record(backend.record) as record:
            return [summary(test) for test in reversed(record.tests())]

    @app.get("/api/programs")
    def programs() -> list[str]:
        """The program files beside the station file."""
        return backend.programs()

    @app.post("/api/commands", responses={409: {"description": "Not possible now"}, 401: {"description": "No token"}})
    async def commands(command: Command, lang: Language = "en") -> JSONResponse:
        """Answers once the command is in the record."""
        try:
            return JSONResponse(await backend.give(command))
        except Refused as refused:
            return _error(409, say(refused.note, lang))
        except UserError as error:
            return _error(422, str(error))

    @app.get("/api/report", response_class=Response)
    def report(test: TestId = None, format: Literal["html", "xlsx"] = "html", lang: Language = "en") -> Response:
        """As `pumpdaq report`."""
        with Record(backend.record) as record:
            number = record.test(test).id
        headers = {"Content-Disposition": f'attachment; filename="test-{number}.{format}"'}
        return Response(report_of(backend.record, number, format, lang), 200, headers, "application/octet-stream")

    @app.get("/api/curves", include_in_schema=False)
    def curves(test: TestId = None, lang: Language = "en") -> dict[str, Any]:
        with Record(backend.record) as record:
            return curves_of(record, test, backend.station, lang)

    @app.get("/api/words", include_in_schema=False)
    def page_words(lang: Language = "en") -> dict[str, str]:
        wanted = ("page.", "command.", "state.", "chart.live")
        return {key: both[LANGUAGES.index(lang)] for key, both in words().items() if key.startswith(wanted)}

    files = {file.name: file for file in PAGE.iterdir()}

    @app.get("/", include_in_schema=False)
    @app.get("/page/{name}", include_in_schema=False)
    async def page(name: str = "index.html") -> FileResponse:
        if name not in files:
            raise HTTPException(404)
        return FileResponse(files[name], media_type=MEDIA_TYPES[files[name].suffix])

    return app

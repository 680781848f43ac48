"""The routes."""

import asyncio
import threading
from http import HTTPStatus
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
from daq.model.points import NoTest, TestPoints, TestSummary
from daq.model.printable import shortened, visible
from daq.model.state import Health, State
from daq.model.text import LANGUAGES, Refused, say, words
from daq.record.reader import Record, summary
from daq.web.backend import Backend
from daq.web.curves import Curves, curves_of
from daq.web.errors import error_response
from daq.web.metrics import Snapshot
from daq.web.openapi import describe_answers
from daq.web.reports import report_of
from daq.web.stream import StateStream

Language = Literal["en", "ru"]
TestId = Annotated[int | None, Query(gt=-(1 << 63), lt=1 << 63)]  # what SQLite can hold
# The response model of an answer that is sent as it is: unchecked, and with its keys in their own order.
AsItIs = dict[str, Any]
PAGE = Path(__file__).with_name("page")
PAGE_WORDS = ("page.", "command.", "state.", "chart.live")  # how their keys begin
# Named here, since Windows takes them from a registry in which .js is often plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
HEALTH_TIME = 5.0  # seconds


class _App(FastAPI):
    """Builds the schemas of its answers when they are first asked for."""

    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema:
            return self.openapi_schema
        document = super().openapi()
        describe_answers(document)
        return document


def make_app(backend: Backend, leave: threading.Event) -> FastAPI:
    """Its streams end once `leave` is set."""
    # FastAPI's own documentation pages load their scripts from the internet.
    app = _App(title="pumpdaq", version=__version__, docs_url=None, redoc_url=None)
    _explain_errors(app)
    _add_state_routes(app, backend, leave)
    _add_test_routes(app, backend)
    _add_page_routes(app, backend)
    return app


def _explain_errors(app: FastAPI) -> None:
    @app.exception_handler(RequestValidationError)
    def wrong_request(_: Request, error: RequestValidationError) -> JSONResponse:
        causes = []
        for each in error.errors():
            keys = [key for key in each["loc"][1:] if isinstance(key, str)]
            message = each["msg"].removeprefix("Value error, ")
            causes.append(": ".join([*keys, message]))
        why = shortened(visible("; ".join(causes)), limits.LINE)
        return error_response(HTTPStatus.UNPROCESSABLE_ENTITY, why)

    @app.exception_handler(HTTPException)
    def no_route(_: Request, error: HTTPException) -> JSONResponse:
        if isinstance(error.__cause__, RecursionError | ValueError):
            why = f"the body is not UTF-8, or is past the limits of {limits.DEPTH} levels and {limits.DIGITS} digits"
            return error_response(error.status_code, why)
        return error_response(error.status_code, f"{error.detail}; /openapi.json lists the routes")

    @app.exception_handler(UserError)
    def no_such_test(_: Request, error: UserError) -> JSONResponse:
        return error_response(HTTPStatus.NOT_FOUND, str(error))


def _add_state_routes(app: FastAPI, backend: Backend, leave: threading.Event) -> None:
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
        if troubles:
            return JSONResponse(Health(ok=False, troubles=troubles), HTTPStatus.SERVICE_UNAVAILABLE)
        return JSONResponse(Health(ok=True, troubles=[]))

    @app.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """For Prometheus."""
        present = await backend.state("en", trends=False)
        snapshot = Snapshot(present, backend.lateness(), len(viewers))
        return Response(generate_latest(snapshot), media_type=CONTENT_TYPE_LATEST)

    @app.get("/api/state", response_model=AsItIs)
    async def state(lang: Language = "en") -> State:
        """The instruction, each quantity against its band, the steps, alarms and health."""
        return await backend.state(lang, trends=False)

    @app.get("/api/stream", response_class=Response)
    async def stream(lang: Language = "en") -> Response:
        """The state with trends, ten times a second, as server-sent events."""
        return streams[lang]


def _add_test_routes(app: FastAPI, backend: Backend) -> None:
    @app.get("/api/points", response_model=AsItIs)
    def points(test: TestId = None) -> TestPoints | NoTest:
        """As `pumpdaq points --json`."""
        with Record(backend.record) as record:
            return record.points(test)

    @app.get("/api/tests", response_model=list[AsItIs])
    def tests() -> list[TestSummary]:
        """The record's tests, the newest first."""
        with Record(backend.record) as record:
            return [summary(test) for test in reversed(record.tests())]

    @app.get("/api/programs")
    def programs() -> list[str]:
        """The program files beside the station file."""
        return backend.programs()

    @app.post("/api/commands")
    async def commands(command: Command, lang: Language = "en") -> JSONResponse:
        """Answers once the command is in the record."""
        try:
            return JSONResponse(await backend.give(command))
        except Refused as refused:
            return error_response(HTTPStatus.CONFLICT, say(refused.note, lang))
        except UserError as error:
            return error_response(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))

    @app.get("/api/report", response_class=Response)
    def report(test: TestId = None, format: Literal["html", "xlsx"] = "html", lang: Language = "en") -> Response:
        """As `pumpdaq report`."""
        with Record(backend.record) as record:
            number = record.test(test).id
        content = report_of(backend.record, number, format, lang)
        headers = {"Content-Disposition": f'attachment; filename="test-{number}.{format}"'}
        return Response(content, headers=headers, media_type="application/octet-stream")


def _add_page_routes(app: FastAPI, backend: Backend) -> None:
    files = {file.name: file for file in PAGE.iterdir()}

    @app.get("/api/curves", response_model=AsItIs, include_in_schema=False)
    def curves(test: TestId = None, lang: Language = "en") -> Curves:
        with Record(backend.record) as record:
            return curves_of(record, test, backend.station, lang)

    @app.get("/api/words", include_in_schema=False)
    def page_words(lang: Language = "en") -> dict[str, str]:
        column = LANGUAGES.index(lang)
        return {key: wordings[column] for key, wordings in words().items() if key.startswith(PAGE_WORDS)}

    @app.get("/", include_in_schema=False)
    @app.get("/page/{name}", include_in_schema=False)
    async def page(name: str = "index.html") -> FileResponse:
        if name not in files:
            raise HTTPException(HTTPStatus.NOT_FOUND)
        return FileResponse(files[name], media_type=MEDIA_TYPES[files[name].suffix])

"""What each route answers, for /openapi.json.

FastAPI is not given these types. It would build their schemas at every start, check each answer against them, and put
the keys in an order of its own.
"""

import re
from typing import Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter
from typing_extensions import is_typeddict

from daq.model.figures import declared
from daq.model.points import NoTest, Point, TestPoints, TestSummary
from daq.model.state import CommandAnswer, ErrorAnswer, Health, State
from daq.model.units import symbol

Schema = dict[str, Any]

REFERENCE = "#/components/schemas/{model}"
NUMBER_OR_NULL = {"anyOf": [{"type": "number"}, {"type": "null"}]}
FASTAPI_ERRORS = ("HTTPValidationError", "ValidationError")  # which this daemon never gives


class Answer(NamedTuple):
    """`shape` is the Python type of its body."""

    description: str
    shape: Any = ErrorAnswer
    media_type: str = "application/json"


OF_EVERY_ROUTE = {
    403: Answer("The request is for another host, or from another site's page"),
    408: Answer("The request took too long to arrive"),
    413: Answer("The request is too large"),
}
NO_TOKEN = Answer("The token is needed, and is missing or wrong")
NO_SUCH_TEST = Answer("The record has no such test, or cannot be read")
WRONG_PARAMETER = Answer("A parameter is wrong")
ANSWERS = {
    "/healthz": {
        200: Answer("The daemon polls and stores", Health),
        503: Answer("It does not", Health),
    },
    "/metrics": {
        200: Answer("In Prometheus's text format", str, "text/plain"),
        401: NO_TOKEN,
    },
    "/api/state": {
        200: Answer("The state, without trends", State),
        401: NO_TOKEN,
        422: WRONG_PARAMETER,
    },
    "/api/stream": {
        200: Answer("The data of each event is the state, with trends", State, "text/event-stream"),
        401: NO_TOKEN,
        422: WRONG_PARAMETER,
        503: Answer("Too many viewers are watching"),
    },
    "/api/points": {
        200: Answer("Of the test that is named, or else of the newest", TestPoints | NoTest),
        401: NO_TOKEN,
        404: NO_SUCH_TEST,
        422: WRONG_PARAMETER,
    },
    "/api/tests": {
        200: Answer("The newest first", list[TestSummary]),
        401: NO_TOKEN,
        404: Answer("The record cannot be read"),
    },
    "/api/programs": {
        200: Answer("The names that `start` takes", list[str]),
        401: NO_TOKEN,
    },
    "/api/commands": {
        200: Answer("The command is carried out, now or earlier", CommandAnswer),
        400: Answer("The body is not UTF-8, or is past the limits of JSON's depth and digits"),
        401: NO_TOKEN,
        409: Answer("Not possible now"),
        422: Answer("The command or its program is wrong, or the daemon is stopping"),
    },
    "/api/report": {
        200: Answer("The file", bytes, "application/octet-stream"),
        401: NO_TOKEN,
        404: Answer("The record has no such test, or no report can be made of it"),
        422: WRONG_PARAMETER,
    },
}


def describe_answers(document: Schema) -> None:
    """Puts them in place of those in FastAPI's document."""
    components = document["components"]["schemas"]
    for name in FASTAPI_ERRORS:
        components.pop(name, None)
    bodies: dict[Any, Schema] = {}
    for path, operations in document["paths"].items():
        responses = {}
        for status, answer in sorted((ANSWERS[path] | OF_EVERY_ROUTE).items()):
            if answer.shape not in bodies:
                bodies[answer.shape] = _schema_of(answer.shape, components)
            content = {answer.media_type: {"schema": bodies[answer.shape]}}
            responses[str(status)] = {"description": answer.description, "content": content}
        for operation in operations.values():
            operation["responses"] = responses
    for shape in (State, Point, TestPoints):
        components[shape.__name__]["properties"] |= _inherited_properties(shape)
    _list_figures(components)


def _schema_of(shape: Any, components: dict[str, Schema]) -> Schema:
    """Adds the schemas that it refers to to `components`."""
    # A TypedDict takes settings only from a type around it.
    adapter = TypeAdapter(list[shape], config=ConfigDict(use_attribute_docstrings=True))
    of_list = adapter.json_schema(ref_template=REFERENCE)
    components |= of_list.get("$defs", {})
    schema: Schema = of_list["items"]
    return schema


def _inherited_properties(shape: Any) -> dict[str, Schema]:
    """With their descriptions, which pydantic finds only in the class that declares them."""
    properties: dict[str, Schema] = {}
    for base in shape.__orig_bases__:
        if is_typeddict(base):
            components: dict[str, Schema] = {}
            _schema_of(base, components)
            properties |= components[base.__name__]["properties"]
            properties |= _inherited_properties(base)
    return properties


def _list_figures(components: dict[str, Schema]) -> None:
    """The types only say that figures are numbers under keys. Which keys, the kinds of test declare."""
    figures = {}
    for key, figure in declared().items():
        english, _ = figure.label
        parts = [english, symbol(figure.unit.name, "en")]
        figures[key] = NUMBER_OR_NULL | {"description": ", ".join(part for part in parts if part)}
    any_key = "|".join(re.escape(key) for key in figures)
    of_parts = {rf"^.+\.({any_key})$": NUMBER_OR_NULL | {"description": "Of the part that is named before the dot"}}
    components["Figures"] = {
        "title": "Figures",
        "description": "A test has those of its own kind. One that cannot be computed is null.",
        "type": "object",
        "properties": figures,
        "patternProperties": of_parts,
    }
    components["Point"]["properties"] |= figures
    components["Point"]["patternProperties"] = of_parts
    for name, key in (("Point", "corrected"), ("Point", "uncertainty"), ("State", "figures")):
        properties = components[name]["properties"]
        properties[key] = {"$ref": REFERENCE.format(model="Figures"), "description": properties[key]["description"]}

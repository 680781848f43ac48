"""A real daemon's answers against the schemas that it serves."""

import json
import urllib.request

import pytest

from daq.model.figures import declared
from tests.support.daemons import served
from tests.support.files import example_station, program_text, written
from tests.support.machine import eventually, free_port
from tests.support.schemas import faults
from tests.support.servers import http

ENDLESS = program_text("40 %", "60 %", settle="9 h", duration="9 h")
STEADY = "[values]\ndp = 850\np_in = 1.5\np_out = 9\nw1 = 150\nw2 = 80\ni = 25"


class Checked:
    """Every answer that it gives has been held against its schema."""

    def __init__(self, daemon):
        self.daemon = daemon
        self.document = daemon.get("/openapi.json")

    def faults(self, answer, path, status=200, media_type="application/json"):
        (operation,) = self.document["paths"][path.partition("?")[0]].values()
        schema = operation["responses"][str(status)]["content"][media_type]["schema"]
        return faults(answer, schema, self.document)

    def get(self, path, expect=200, headers=None):
        status, text = http(self.daemon.url + path, headers=headers)
        assert (status, self.faults(json.loads(text), path, status)) == (expect, [])
        return json.loads(text)

    def post(self, command, expect=200, **keys):
        answer = self.daemon.post(command, expect, **keys)
        assert self.faults(answer, "/api/commands", expect) == []
        return answer

    def frame(self):
        with urllib.request.urlopen(self.daemon.url + "/api/stream", timeout=60) as stream:
            state = json.loads(stream.readline().removeprefix(b"data: "))
        assert self.faults(state, "/api/stream", media_type="text/event-stream") == []
        return state


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("openapi")
    station = example_station(folder, more=f'[mqtt]\nhost = "127.0.0.1"\nport = {free_port()}\n')
    written(folder / "endless.toml", ENDLESS)
    options = ("--simulate", "--speed", 20, "--scenario", written(folder / "steady", STEADY))
    with served(folder, "serve", station, "--record", folder / "r", *options) as daemon:
        yield Checked(daemon)


def test_answers_before_and_during_a_test_are_as_described(api):
    idle = api.get("/api/state")
    assert (idle["state"], bool(idle["devices"]), bool(idle["uplinks"])) == ("idle", True, True)
    assert api.get("/api/points")["test"] is None
    assert api.get("/api/programs") == ["endless.toml"]
    assert api.get("/healthz")["ok"]
    api.post("pause", 409)

    api.post("start", program="endless.toml")
    api.post("open")
    eventually(lambda: api.get("/api/state")["readings"] > 12)
    api.post("close")
    api.post("abort")
    assert api.get("/api/points")["rejected"][0]["reason"] == "duration"
    assert api.get("/api/state?lang=ru")["runs"][0]["status"] == "rejected"

    api.post("start", program=program_text("40 %"))
    eventually(lambda: api.frame()["figures"])
    frame = api.frame()
    assert frame["steps"] and frame["events"] and frame["quantities"][0]["trend"]
    eventually(lambda: api.get("/api/state")["state"] == "finished")
    points = api.get("/api/points")
    (point,) = points["points"]
    assert point["head_m"] and point["corrected"] and point["dominant"] and not point["kept"]
    assert len(api.get("/api/tests")) == 2

    point["condenser.loss_m"] = 1.0
    assert api.faults(points, "/api/points") == []
    point["head_ft"] = 1.0
    del point["kept"]
    assert api.faults(points, "/api/points") == [
        "answer.points[0].kept: is missing",
        "answer.points[0].head_ft: is not declared",
    ]


def test_errors_are_as_described(api):
    api.get("/api/points?test=99", 404)
    api.get("/api/report?test=99", 404)
    api.get("/api/state?lang=fr", 422)
    api.get("/healthz", 403, {"Origin": "null"})
    api.post("note", 422)


def test_every_key_is_described_and_every_figure_has_its_unit(api):
    schemas = api.document["components"]["schemas"]
    for name in schemas.keys() - {"Command"}:
        assert [key for key, schema in schemas[name]["properties"].items() if not schema.get("description")] == []
    assert schemas["Figures"]["properties"].keys() == declared().keys() <= schemas["Point"]["properties"].keys()
    assert schemas["Point"]["properties"]["flow_m3h"]["description"] == "Flow, m³/h"
    assert api.daemon.get("/openapi.json") == api.document

"""What the import contracts cannot say of the source."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter

import grimp

from daq import registry
from daq.model.figures import declared, figures_of
from daq.model.station import station_model
from tests.support.machine import ROOT

SOURCES = [*(ROOT / "daq").rglob("*.py"), *(ROOT / "drivers").rglob("*.py")]
FRAME = [path for path in SOURCES if "kinds" not in path.relative_to(ROOT).parts and path.name != "registry.py"]
SPELT_OUT = {"%": "pct", "degC": "c"}


def test_the_modules_import_each_other_in_no_circle():
    """Imports for type checking and inside functions count too."""
    graph = grimp.build_graph("daq", "drivers", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "drivers.wire" in imports["drivers.interface"]
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the circle


def test_the_frame_names_no_kind_of_test():
    naming = re.compile(
        r"""(?i)(?<![a-z])(tract|turbine|feed[ _]?(pump|header))|["'\[]feed["'\].]|station\.(pump|feed)|kind\S* [!=]= ["']pump"""
    )
    assert len(FRAME) > 100
    assert naming.search("station.feed") and naming.search('kind.name == "pump"') and not naming.search("extract")
    found = [(path.name, line) for path in FRAME for line in path.read_text().splitlines() if naming.search(line)]
    assert found == []


def test_every_folder_of_a_kind_is_registered():
    folders = {path.parent.name for path in (ROOT / "daq/kinds").glob("*/__init__.py")}
    assert folders == registry.packages().keys()


def test_each_figure_is_declared_once_and_its_key_ends_in_its_unit():
    declarations = {id(figure): figure for kind in registry.packages() for figure in figures_of(kind)}.values()
    assert max(Counter(figure.key for figure in declarations).values()) == 1
    labels = {}
    for figure in declarations:
        ending = SPELT_OUT.get(figure.unit_name) or re.sub(r"\W", "", figure.unit_name).lower()
        assert figure.key.endswith(f"_{ending}")
        assert labels.setdefault(figure.label_key, figure.label) == figure.label


def test_a_figures_key_is_spelt_only_in_its_declaration():
    """The conclusions have released keys of their own, some of which read the same."""
    spelt = Counter()
    for path in SOURCES:
        if path.name != "conclusions.py":
            spelt.update(node.value for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Constant))
    assert {key: spelt[key] for key in declared()} == dict.fromkeys(declared(), 1)


def test_the_stations_schema_has_every_kinds_tables_after_the_site():
    keys = list(station_model().model_json_schema()["properties"])
    assert keys[:5] == ["format", "name", "simulated", "site", "pump"]
    assert keys.index("feed") < keys.index("channels")
    assert registry.packages().keys() <= set(keys)


def test_help_loads_nothing_heavy():
    code = "import sys, daq.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "daq.kinds.feed.commands" in loaded.split()
    assert not {"numpy", "pydantic", "pint", "rich", "daq.kinds.feed.keys"} & set(loaded.split())

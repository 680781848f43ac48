from graphlib import TopologicalSorter

import grimp


def test_the_modules_import_each_other_in_no_circle():
    """Imports for type checking and inside functions count too."""
    graph = grimp.build_graph("drivers", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "drivers.wire" in imports["drivers.interface"]
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the circle

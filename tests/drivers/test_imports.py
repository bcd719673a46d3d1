"""The imports within drivers/, late ones and those for type checking included."""

from graphlib import TopologicalSorter

import grimp


def test_no_module_of_drivers_is_in_an_import_circle():
    graph = grimp.build_graph("drivers", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # a CycleError names the circle
    assert order.index("drivers.wire.line") < order.index("drivers.bus")

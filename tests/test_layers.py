import ast
import functools
import inspect
from graphlib import TopologicalSorter

import pytest

import experiments
import islands
import solver
from solver.search.settings import Settings
from tests.commands import ROOT

# What each folder alone may import.
OWNERS = {
    "ray": ("islands/",),
    "mlflow": ("experiments/tracking/",),
    "ortools": ("solver/proof/",),
    "matplotlib": ("experiments/plots/",),
    "experiments": ("experiments/",),
    "islands": ("islands/", "experiments/"),
}
# What each part of the solver may import, beside itself.
_BASE = ("errors", "limits", "version")
_SHOP = (*_BASE, "model.shop", "model.flat", "model.instance")
_MODEL = (*_SHOP, "model.schedule", "model.check", "model.bounds", "model.generators")
_MODEL += ("model.explaining",)
# A search sees arrays and settings. It cannot reach the check that judges it.
_SEARCH = (*_BASE, "model.shop", "model.flat", "model.schedule", "arguments", "search", "own_code")
_SEARCH += ("search.kernels",)
_LOCAL = (*_SEARCH, "search.plain", "search.engine", "search.proposers")
_ALGORITHMS = tuple(f"search.algorithms.{name}" for name in ("paper", "memetic", "front", "own"))
LAYERS = {
    **dict.fromkeys(_BASE, _BASE),
    "model.shop": _BASE,
    "model.flat": (*_BASE, "model.shop"),
    "model.instance": _SHOP,
    "model.generators": _SHOP,
    "model.bounds": _SHOP,
    "model.schedule": _SHOP,
    "model.check": (*_SHOP, "model.schedule"),
    "model.explaining": (*_SHOP, "model.schedule", "model.check"),
    "model": (),
    "formats": _MODEL,
    "arguments": _MODEL,
    "own_code": _BASE,
    "search.kernels": (*_BASE, "model.flat"),
    "search.engine": _SEARCH,
    "search.plain": (*_SEARCH, "search.proposers"),  # for combing
    "search.proposers": (*_LOCAL, "model.bounds"),
    **dict.fromkeys(_ALGORITHMS, (*_LOCAL, "search.algorithms.memetic")),
    "search": _SEARCH,
    "operators": (*_SEARCH, *_ALGORITHMS),
    "proof": _SHOP,
    "running": (*_MODEL, *_SEARCH, *_ALGORITHMS, "search.engine", "formats", "proof", "operators"),
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("solver", "islands", "experiments")
    for path in (ROOT / package).rglob("*.py")
}


@pytest.mark.parametrize("package", ["solver", "islands", "experiments"])
def test_imports_run_one_way(package):
    paths = list((ROOT / package).rglob("*.py"))
    assert paths
    for path in paths:
        for name in {name.split(".")[0] for name in modules_imported(path)} & OWNERS.keys():
            assert path.relative_to(ROOT).as_posix().startswith(OWNERS[name]), (path, name)


@functools.cache
def imports_in(path):
    nodes = ast.walk(ast.parse(path.read_text("utf-8")))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def modules_imported(path):
    for node in imports_in(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        else:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def layer(module):
    return next((name for name in LAYERS if f"{module}.".startswith(f"solver.{name}.")), None)


def test_inside_the_solver_too():
    for module, path in MODULES.items():
        if module.startswith("solver."):
            used = {layer(name) for name in modules_imported(path) if name.startswith("solver.")}
            assert used <= {layer(module), *LAYERS[layer(module)]}, module


def test_there_is_no_import_circle():
    """Imports inside functions count."""
    graph = {name: set(modules_imported(path)) for name, path in MODULES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) > len(MODULES)


def test_a_setting_is_a_keyword_of_both_solves_with_its_help():
    for solve in (solver.solve, islands.solve):
        assert set(Settings.names()) < inspect.signature(solve).parameters.keys()
        assert "time_limit: Seconds of search" in solve.__doc__
    with pytest.raises(TypeError, match="time_limt"):
        solver.solve(solver.Instance([[{1: 1}]]), time_limt=1)


def test_what_is_exported():
    """Each of these names is promised for every later release."""
    assert solver.__all__ == [
        "Infeasible",
        "InputError",
        "Instance",
        "Result",
        "explain",
        "read",
        "read_result",
        "solve",
        "verify",
    ]
    assert islands.__all__ == ["solve"]
    assert experiments.__all__ == [
        "load_instance",
        "plot_convergence",
        "plot_front",
        "plot_gantt",
        "run_campaign",
    ]
    assert all(callable(getattr(experiments, name)) for name in experiments.__all__)

import ast

import pytest

import experiments
import islands
import solver
from tests.commands import ROOT

# What each folder alone may import.
OWNERS = {
    "ray": ("islands/",),
    "mlflow": ("experiments/tracking/",),
    "matplotlib": ("experiments/plots/",),
    "experiments": ("experiments/",),
    "islands": ("islands/", "experiments/"),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", ["solver", "islands", "experiments"])
def test_imports_run_one_way(package):
    paths = list((ROOT / package).rglob("*.py"))
    assert paths
    for path in paths:
        for name in set(imports(path)) & OWNERS.keys():
            assert path.relative_to(ROOT).as_posix().startswith(OWNERS[name]), (path, name)


def test_what_is_exported():
    """Each of these names is promised for every later release."""
    assert solver.__all__ == ["InputError", "Instance", "Result", "read", "solve", "verify"]
    assert islands.__all__ == ["solve"]
    assert experiments.__all__ == ["run_campaign"]
    assert callable(experiments.run_campaign)

"""What hdea uses of its libraries beyond their manuals. A release that changes it fails here."""

import inspect
import io
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import xlsxwriter

from islands import local_ray
from solver.search.kernels import cache, compiler


@pytest.mark.parametrize("ours", [cache._Locator, cache._Files, compiler._InlinedLibrary])
def test_what_is_overridden_in_numba_is_still_there(ours):
    own = [name for name in vars(ours) if not name.startswith(("__", "_abc"))]
    assert own and all(hasattr(ours.__base__, name) for name in own)


def test_numbas_cache_still_loads_without_its_compiler():
    parameters = inspect.signature(cache.KernelCache._load_overload).parameters
    assert list(parameters) == ["self", "sig", "target_context"]
    assert cache.KernelCache.__base__._impl_class is cache._Files.__base__


def test_the_services_that_ray_is_spared_are_still_there():
    import ray
    from ray._private import node, services, utils

    assert ray.__version__.startswith(local_ray.LEAN_RAY)
    assert all(hasattr(node.Node, name) for name in local_ray._SERVICES)
    assert hasattr(utils, "get_dashboard_dependency_error")
    raylet = Path(services.RAYLET_EXECUTABLE).read_bytes()
    for flag in local_ray._RAYLET_FLAGS:
        assert flag[2:].replace("-", "_").encode() in raylet, flag


def test_mlflows_tables_are_as_a_moved_store_needs_them(store, here):
    from experiments.tracking import local_store

    local_store._in_database(here / "mlflow.db")  # its caller lets a database's errors pass
    with closing(sqlite3.connect(here / "mlflow.db")) as database:
        assert database.execute("SELECT artifact_location FROM experiments").fetchall()


def test_xlsxwriter_still_numbers_its_formats():
    book = xlsxwriter.Workbook(io.BytesIO())
    assert [book.add_format({name: True})._get_xf_index() for name in ("bold", "italic")] == [1, 2]
    book.close()

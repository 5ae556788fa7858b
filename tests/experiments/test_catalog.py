import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from experiments import sources
from experiments.catalog import files
from experiments.catalog.entries import Entry, entries, suites
from solver import InputError, Instance, solve
from solver.formats.hints import Hints
from solver.formats.writing import write

CONTENT = b"2 2\n1 1 0 3\n2 1 1 4 2 0 1 1 2\n"
SHOP = Instance([[{0: 3}], [{1: 4}, {0: 1, 1: 2}]])


def entry(path):
    return Entry(
        "tiny", "test", 2, 2, 3, 5, 5, path, hashlib.sha256(CONTENT).hexdigest(), SHOP.fingerprint()
    )


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            kind = self.path.split("/")[1]
            self.send_response(404 if kind == "absent" else 200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(
                {"corrupt": CONTENT.replace(b"4", b"5"), "short": CONTENT[:9]}.get(kind, CONTENT)
            )

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.delenv("HDEA_DATA", raising=False)
    monkeypatch.setenv("HDEA_CACHE", str(tmp_path))
    monkeypatch.setenv("HDEA_MIRROR", f"http://127.0.0.1:{server.server_port}/")
    yield asked
    server.shutdown()
    server.server_close()


def test_a_download_is_cached_and_repeated_if_the_cache_is_damaged(mirror, tmp_path):
    for _ in range(2):
        assert files.load(entry("good/a.txt")).chains() == SHOP.chains()
    assert mirror == ["/good/a.txt"]
    (tmp_path / "instances/good/a.txt").write_text("rot")
    assert files.load(entry("good/a.txt")).chains() == SHOP.chains() and len(mirror) == 2


@pytest.mark.parametrize(
    ("kind", "cause"), [("corrupt", "SHA-256"), ("short", "cut short"), ("absent", "404")]
)
def test_a_bad_download_leaves_nothing(mirror, tmp_path, kind, cause):
    with pytest.raises(files.Unavailable, match=cause):
        files.load(entry(f"{kind}/a.txt"))
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_with_a_data_folder_nothing_is_downloaded(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("HDEA_DATA", str(tmp_path))
    with pytest.raises(files.Unavailable, match="HDEA_DATA"):
        files.load(entry("good/a.txt"))
    (tmp_path / "b.txt").write_bytes(CONTENT.replace(b"4", b"5"))
    with pytest.raises(InputError, match="not that of tiny"):
        files.load(entry("b.txt"))
    assert not mirror


def test_the_catalog_and_its_suites():
    assert (len(entries()), len(suites()["paper"]), len(suites()["brandimarte"])) == (771, 16, 15)
    assert [len(suites()[name]) for name in ("sdst", "dag", "twt", "taillard")] == [40, 50, 80, 80]


@pytest.mark.slow
def test_each_instance_at_hand_has_its_listed_size():
    for listed in filter(files.at_hand, entries().values()):
        instance = files.load(listed)
        assert (len(instance.jobs), instance.num_operations) == (listed.jobs, listed.operations)


@pytest.mark.parametrize(
    ("name", "machines", "best"), [("kacem4x6", 6, 17), ("case1", 9, 23), ("case2", 10, 297)]
)
def test_the_built_in_instances_reach_their_known_values(public, name, machines, best):
    assert len(public(name).machines) == machines
    assert solve(public(name), generations=60, population=10, target=best).makespan == best


def test_bounds_go_by_content_and_not_by_name(here, public):
    write(public("case1"), here / "mine.json")
    write(SHOP, here / "mk01.json")
    assert sources.load_one("mine.json", Hints())[1].published.best_known == 23
    assert sources.load_one("mk01.json", Hints())[1].published.best_known is None
    assert sources.load_one("CASE2", Hints())[1].published.best_known == 297


def test_an_unknown_name_gets_the_nearest(here):
    with pytest.raises(InputError, match=r"Nearest names:.*brandimarte"):
        sources.expand("brandimart")


def test_a_catalog_bound_holds_only_under_its_own_objective(public):
    public("twt13-la01")
    instance = sources.load_one("twt13-la01", Hints())[1]
    own, other = (solve(instance, objective=text, target=10**9) for text in (None, "makespan"))
    assert (own.objective, own.lower_bound, own.best_known) == ("tardiness", 2299, 2299)
    assert other.best_known is None and other.lower_bound < 1000

from pathlib import Path

import pytest

from experiments.campaign import planning, resuming
from experiments.campaign.manifest import Manifest, Slot
from experiments.campaign.options import read_campaign_file
from experiments.campaign.request import CampaignRequest
from experiments.campaign.summary import Score, summarise
from experiments.credentials import public, scrub
from solver import InputError
from tests.commands import ROOT


def plan(*what, **asked):
    return planning.plan(CampaignRequest(what, asked))[0]


def test_files_of_one_name_stay_apart(here):
    for folder, time in (("a", 3), ("b", 4)):
        Path("all", folder).mkdir(parents=True)
        Path("all", folder, "case1.fjs").write_text(f"1 1\n1 1 1 {time}\n")
    Path("all/README.md").write_text("Not an instance")
    manifest = plan("all", "case1", "./all/a/case1.fjs")
    assert [item.name for item in manifest.instances] == ["a/case1.fjs", "b/case1.fjs", "case1"]
    assert len({slot.key for slot in manifest.slots()}) == 3


@pytest.mark.parametrize("more", ["setup\nA,1,saw,3,4", "Transfer Qty\nA,1,saw,3,1\nA,2,mill,3,1"])
def test_a_stored_campaign_whose_table_now_reads_otherwise_says_so(here, more):
    Path("shop.csv").write_text("job,operation,machine,time\nA,1,saw,3\n")
    stored = plan("shop.csv").to_dict() | {"format": 1, "version": "0.1.0"}
    stored["hints"]["reading"] = 1
    manifest = Manifest.from_dict(stored)
    assert resuming.reload(manifest, CampaignRequest())["shop"].chains() == [[[(0, 3)]]]
    Path("shop.csv").write_text(f"job,operation,machine,time,{more}\n")
    with pytest.raises(InputError, match=r"cannot resume.*reads otherwise than in hdea 0\.1\.0"):
        resuming.reload(manifest, CampaignRequest([], {"runs": 5}))
    assert manifest.runs == 1


def test_keys_are_safe_and_distinct_file_names():
    names = ["../x", "x", "X", "..", "a/b", "a_b", "车床", "-rf", "y" * 400, "a--b"]
    keys = [Slot("", name, 1).key for name in names] + [Slot("a", "b", 1).key]
    assert len({key.lower() for key in keys}) == len(keys)
    assert all("/" not in key and key[0] not in ".-" and len(key) < 100 for key in keys)


def test_the_papers_experiment(public):
    public("mk01")
    manifest = plan(str(ROOT / "examples/paper.toml"))
    assert len(list(manifest.slots())) == 6 * 10 + 10 * 20
    wanted = {
        "algorithm": "paper",
        "islands": 1,
        "population": 50,
        "generations": 50,
        "time_limit": None,
    }
    assert wanted.items() <= manifest.settings[""].items()


def test_without_the_files_a_bare_campaign_has_stand_ins(tmp_path, monkeypatch, caplog):
    monkeypatch.delenv("HDEA_DATA", raising=False)
    monkeypatch.setenv("HDEA_CACHE", str(tmp_path))
    manifest, instances = planning.plan(CampaignRequest())
    assert [instance.num_operations for instance in instances.values()] == [
        12,
        36,
        48,
        100,
        400,
        1000,
    ]
    assert len(manifest.missing) == 13 and "mk10" in caplog.text and "HDEA_DATA" in caplog.text
    for word in ("mk01", "paper"):
        with pytest.raises(InputError, match=r"mk01.*HDEA_DATA"):
            plan(word)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt = 3", "Nearest names: time_limit"),
        ("runs = 0", "runs must be"),
        ("islands = 'two'", "islands must be"),
        ("\nruns = ", "line 2"),
        ("format = 9", "reads format 1"),
        ("[[settings]]\nname = 'a'\n[[settings]]\nname = 'a'", "two settings"),
    ],
)
def test_a_bad_campaign_file_is_refused(here, text, message):
    Path("c.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=rf"c\.toml.*{message}"):
        read_campaign_file(Path("c.toml"))


def test_resuming_names_what_changed(here):
    table, toml = Path("shop.csv"), Path("c.toml")
    table.write_text("job,op,machine,time\nA,1,M,3\n")
    toml.write_text("instances = ['shop.csv']\npopulation = 5\n")
    manifest = plan("c.toml", time_limit=2)

    def refusal(*what, **asked):
        with pytest.raises(InputError) as caught:
            resuming.reload(manifest, CampaignRequest(what, asked))
        return str(caught.value)

    assert list(
        resuming.reload(manifest, CampaignRequest(["c.toml"], {"time_limit": 2, "seed": 1}))
    ) == ["shop"]
    assert "time_limit was 2.0 and is now 3" in refusal(time_limit=3)
    table.write_text("job,op,machine,time\nB,1,M,3\n")
    assert "shop.csv has changed" in refusal()
    toml.write_text("instances = ['shop.csv']\npopulation = 6\n")
    assert "population was 5 and is now 6" in refusal()


def test_the_summary():
    scores = [Score(Slot("", "case1", seed), m, seed) for seed, m in enumerate([23, 24, 28])]
    (line,) = summarise(plan("case1"), scores)
    assert line[2:-1] == pytest.approx((3, 23, 25, 7**0.5, 23, 0, 200 / 23, 1), abs=1e-4)


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("https://ann:s3cret@host:5/a", "https://host:5/a"),
        ("https://s3cret@host", "https://host"),
        ("postgresql://ann:s3cret/x@y@host/db", "postgresql://host/db"),
        ("https://host/?token=s3cret&a=1", "https://host/?a=1"),
    ],
)
def test_credentials_are_taken_out(uri, shown):
    assert public(uri) == shown
    assert "s3cret" not in scrub(f"failed: {uri}/api, for s3cret", uri)

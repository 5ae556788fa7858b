"""Files as others have published them: HDEA_SAMPLES names a folder of them, with expected.tsv."""

import csv
import os
import re
from pathlib import Path

import pytest

from experiments.catalog.entries import entries
from solver import InputError, read


@pytest.mark.skipif(not os.environ.get("HDEA_SAMPLES"), reason="HDEA_SAMPLES is not set")
@pytest.mark.filterwarnings("ignore::solver.errors.InputWarning")
def test_each_sample_gives_what_is_expected():
    folder = Path(os.environ["HDEA_SAMPLES"])
    with open(folder / "expected.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        if row["expected"].startswith("refuse"):
            with pytest.raises(InputError, match=r"(line|row) \d+"):
                read(folder / row["file"])
            continue
        instance = read(folder / row["file"])
        assert (len(instance.jobs), instance.num_operations) == (
            int(row["jobs"]),
            int(row["operations"]),
        )
        if equal := re.search(r"equals (\w+)", row["expected"]):
            assert instance.fingerprint() == entries()[equal[1]].fingerprint, row["file"]

import pytest

from benchmarks.week import NEWS, weeks


@pytest.mark.slow
@pytest.mark.xdist_group("floor")
def test_a_week_of_planning_again_can_be_trusted():
    counts = weeks(range(5), 24)
    assert counts["plans"] > 20 and all(counts[news] for news in NEWS)

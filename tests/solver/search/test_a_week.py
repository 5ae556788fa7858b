import pytest

from benchmarks.week import NEWS, weeks


@pytest.mark.slow
@pytest.mark.xdist_group("floor")
def test_a_week_of_planning_again_can_be_trusted():
    counts = weeks(range(5), 24)
    assert counts["plans"] > 20 and all(counts[news] for news in NEWS)


@pytest.mark.slow
@pytest.mark.xdist_group("floor")
def test_a_setter_who_is_at_work_goes_on_though_the_workbook_does_not_say_since_when():
    assert weeks(range(8, 9), 25)["plans"] == 6

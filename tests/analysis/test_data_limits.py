"""Series that end early, start after their peak or hold few events are named as such, and ordinary ones are not."""

import fitted_town as town
import pandas as pd
import pytest

from geoseir.analysis.advice import advice
from geoseir.analysis.data_limits import data_limits, data_warnings

STUDY = town.study(end="2020-04-26")
WHOLE_WAVE = [2, 10, 40, 120, 200, 150, 80, 30, 10, 4, 1, 0]


def series(values, first="2020-02-03", name="cases", days=7):
    dates = pd.date_range(first, periods=len(values), freq=f"{days}D")
    labels = {"series": name, "measure": name, "age": "all", "use": "fitted"}
    return pd.DataFrame(labels | {"date": dates, "days": days, "observed": values})


@pytest.mark.parametrize(
    ("tables", "serious", "noted"),
    [
        ([series(WHOLE_WAVE)], [], []),
        ([series([100, 96, 104, 90] * 3)], [], []),
        ([series([170, 460, 15], days=28)], [], []),
        ([series(WHOLE_WAVE[:4])], ["ends early"], []),
        ([series(WHOLE_WAVE[:4]), series(WHOLE_WAVE, name="deaths")], [], ["ends before the others"]),
        ([series(WHOLE_WAVE[5:], "2020-03-09")], ["starts after its peak"], []),
        ([series(WHOLE_WAVE[5:], "2020-03-09"), series(WHOLE_WAVE, name="deaths")], [], ["starts after its peak"]),
        ([series([0, 0, 0, 0, 1, 3, 3, 8, 11, 2, 2, 0])], ["few events"], []),
    ],
)
def test_each_limit_is_found_where_it_holds(tables, serious, noted):
    limits = data_limits(STUDY, pd.concat(tables))
    assert [limit.kind for limit in limits if limit.is_serious] == serious
    assert [limit.kind for limit in limits if not limit.is_serious] == noted


def test_an_early_end_is_dated_and_called_a_projection():
    (limit,) = data_limits(STUDY, series(WHOLE_WAVE[:4]))
    assert "end on 1 March 2020, 8 weeks before the study does, while still rising" in limit.text
    assert "still rising" not in data_limits(STUDY, series(WHOLE_WAVE[:8]))[0].text


def test_the_warnings_before_a_fit_count_only_what_it_may_read():
    data = town.data()
    assert data_warnings(town.study(), data) == []
    (warning,) = data_warnings(town.study(fit={"until": "2020-04-05"}), data)
    assert "end on 5 April 2020" in warning
    assert data_warnings(town.study(fit=None), data) == []


def test_a_late_start_is_advised_to_add_data_and_not_a_change_date():
    weeks = series([95, 33, 15, 6, 1, 0, 0], "2020-03-09").assign(mean=5.0)
    assert "Add its earlier weeks" in advice(STUDY, weeks, {"total"})

"""The time and memory of a fit by zone, and the size past which it is refused."""

import pandas as pd
import pytest

from geoseir.errors import InputError
from geoseir.fit_cost import count_areas, refuse_oversized_fit


def test_the_finest_series_sets_the_number_of_areas():
    counts = pd.DataFrame({"series": ["all", "cases", "cases", "cases", "deaths"], "zone": ["", "a", "b", "a", "a,b"]})
    assert (count_areas(counts), count_areas(counts[:1])) == (2, 1)


@pytest.mark.parametrize(("areas", "weeks"), [(5_000, 10), (3_500, 100)])
def test_a_fit_is_refused_just_past_the_stated_limits(areas, weeks):
    refuse_oversized_fit(areas, 7 * weeks)
    with pytest.raises(InputError, match=f"at most {areas:,} larger areas"):
        refuse_oversized_fit(areas + 1, 7 * weeks)

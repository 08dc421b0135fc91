"""How numbers and ranges are worded."""

import pytest

from geoseir.render.words import change_range, thousands


@pytest.mark.parametrize(
    ("low", "high", "said"),
    [
        (2, 30, "2 to 30 fewer"),
        (-30, -2, "2 to 30 more"),
        (-2, 30, "30 fewer to 2 more"),
        (0.08, 0.12, "0.1 fewer"),
        (0, 0, "no change"),
    ],
)
def test_a_range_of_what_was_averted(low, high, said):
    assert change_range(low, high) == said


def test_only_whole_numbers_get_separators():
    assert thousands("0.00125 to 4225695") == "0.00125 to 4,225,695"

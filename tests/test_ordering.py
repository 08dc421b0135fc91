import numpy as np
import pytest

from geoseir import ordering
from geoseir.ordering import counts_of, stable_order


@pytest.mark.parametrize(
    ("low", "high", "kind"), [(0, 3, "u1"), (-50, 50, "i4"), (0, 2**32, "u4"), (-(2**62), 2**62, "i8")]
)
@pytest.mark.parametrize("count", [0, 1, 256, 1000])
def test_it_is_numpys_stable_order(low, high, kind, count):
    keys = np.random.default_rng(count).integers(low, high, count, kind)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))


@pytest.mark.parametrize(("count", "least_length"), [(0, 0), (0, 3), (7, 0), (1000, 0), (1000, 300)])
def test_counts_are_those_of_bincount(count, least_length, monkeypatch):
    monkeypatch.setattr(ordering, "KEYS_AT_ONCE", 64)
    keys = np.random.default_rng(count).integers(0, 256, count, "u1")
    assert np.array_equal(counts_of(keys, least_length), np.bincount(keys, minlength=least_length))

import numpy as np
import pytest

from geoseir.ordering import stable_order


@pytest.mark.parametrize(
    ("low", "high", "kind"), [(0, 3, "u1"), (-50, 50, "i4"), (0, 2**32, "u4"), (-(2**62), 2**62, "i8")]
)
@pytest.mark.parametrize("count", [0, 1, 256, 1000])
def test_it_is_numpys_stable_order(low, high, kind, count):
    keys = np.random.default_rng(count).integers(low, high, count, kind)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))

"""Sorting millions of people by whole numbers."""

import numpy as np


def stable_order(keys: np.ndarray) -> np.ndarray:
    """As `np.argsort(keys, kind="stable")`, for integers.

    NumPy sorts values several times as fast as it sorts indices, so each index is packed beneath its key.
    """
    index_bits = len(keys).bit_length()
    if not len(keys) or (int(keys.max()) - (lowest := int(keys.min()))).bit_length() + index_bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64, casting="safe")
    packed -= lowest
    packed <<= index_bits
    packed |= np.arange(len(keys), dtype=np.min_scalar_type(len(keys)))
    packed.sort()
    packed &= (1 << index_bits) - 1
    return packed

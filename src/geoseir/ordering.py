"""Sorting and counting millions of people by whole numbers."""

import numpy as np

KEYS_AT_ONCE = 2**20


def counts_of(keys: np.ndarray, least_length: int = 0) -> np.ndarray:
    """As `np.bincount`, without its copy of all the keys in 64 bits."""
    counts = np.zeros(max(int(keys.max()) + 1 if len(keys) else 0, least_length), np.int64)
    for first in range(0, len(keys), KEYS_AT_ONCE):
        some = np.bincount(keys[first : first + KEYS_AT_ONCE])
        counts[: len(some)] += some
    return counts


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

"""The engine's keyed draws, for whole arrays. A draw depends on whom it is for, so scenarios share it."""

import numpy as np

# What each draw is for. These numbers lie beyond all of the engine's, so that no draw is shared with it.
SEEKS, RESULT, ADHERES, REACHED, MEETS, SCREENED, CONTACT_TESTED, PREVENTED = range(2**44, 2**44 + 8)


def subkeys(key: int | np.ndarray, *purposes: int | np.ndarray) -> np.ndarray:
    """As `engine.draws.subkey`, once for each purpose."""
    bits = np.array(key, np.uint64, ndmin=1)
    for purpose in purposes:
        bits = bits + np.array(purpose, np.uint64, ndmin=1) * np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> 30
        bits *= np.uint64(0xBF58476D1CE4E5B9)
        bits ^= bits >> 27
        bits *= np.uint64(0x94D049BB133111EB)
        bits ^= bits >> 31
    return bits


def uniforms(key: int | np.ndarray, *purposes: int | np.ndarray) -> np.ndarray:
    return (subkeys(key, *purposes) >> 11).view(np.int64) * 2.0**-53

"""Counter-based random numbers. A draw depends on whom and what it is for, never on how many came before it.

Scenarios therefore share their random numbers (common random numbers) without any bookkeeping.
"""

import math

import numpy as np

from geoseir.engine.arrays import EXPONENTIAL, GAMMA, LOGNORMAL, WEIBULL, Key, Record
from geoseir.engine.compiling import inlined, mark_cold, seldom

# What a person's draws are for. Contact k has the purpose FIRST_CONTACT + k.
LATENT, INFECTIOUS, UPTAKE, ADHERENCE, OUTCOME, FIRST_CONTACT = range(1, 7)
# What a contact's draws are for. Attempt k at a target has the purpose FIRST_ATTEMPT + k.
KIND, SETTING, SURVIVAL, SCAN, FIRST_ATTEMPT = range(1, 6)
# Draws that need more bits take them from purposes that nothing else reaches.
MORE = 1 << 40
# An infection's other draws, and a person's, lie beyond all contacts. Episode k has the purpose EPISODE + k.
SYMPTOMS, SYMPTOM_DELAY, SHEDDING, BEFORE_SYMPTOMS, VACCINE_TAKE, INFECTION_TAKE = range(2 * MORE, 2 * MORE + 6)
# The contacts of layer k > 0 have the purpose LAYER + k.
STAYS_HOME, CLOSES, LAYER = range(2 * MORE + 6, 2 * MORE + 9)
EPISODE = 3 * MORE

u64 = np.uint64
LAYERS = 256
TAIL_START = 7.69711747013104972
LAYER_AREA = 0.0039496598225815571993


def _ziggurat_edges() -> np.ndarray:
    """Widths of equal-area layers under exp(-x), after Marsaglia and Tsang (2000)."""
    edges = [LAYER_AREA * math.exp(TAIL_START), TAIL_START]
    while len(edges) < LAYERS:
        edges.append(-math.log(LAYER_AREA / edges[-1] + math.exp(-edges[-1])))
    return np.array([*edges, 0.0])


EDGES = _ziggurat_edges()
HEIGHTS = np.exp(-EDGES)


@inlined
def subkey(key: Key, purpose: int) -> Key:
    """Output number `purpose` of the SplitMix64 generator seeded with `key`: 64 random bits."""
    bits = u64(key) + u64(purpose) * u64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u64(27))) * u64(0x94D049BB133111EB)
    return bits ^ (bits >> u64(31))


@inlined
def episode_key(key: Key, person: int, episode: int) -> Key:
    """The key of one of a person's infections. The first infection uses the person's own key."""
    person_key = subkey(key, person)
    return subkey(person_key, EPISODE + episode) if episode else person_key


@inlined
def uniform(bits: Key) -> float:
    """A uniform number in [0, 1)."""
    return float(np.int64(bits >> u64(11))) * 2.0**-53


@inlined
def below(bits: Key, count: int) -> int:
    """A uniform integer from 0 to count - 1."""
    return int(uniform(bits) * count)


@seldom
def _exponential_at_edge(bits: Key) -> float:
    mark_cold()
    while True:
        layer = np.int64(bits & u64(LAYERS - 1))
        value = uniform(bits) * EDGES[layer]
        if value < EDGES[layer + 1]:
            return value
        spare = uniform(subkey(bits, MORE))
        if layer == 0:
            return TAIL_START - math.log(1.0 - spare)
        if HEIGHTS[layer] + spare * (HEIGHTS[layer + 1] - HEIGHTS[layer]) < math.exp(-value):
            return value
        bits = subkey(bits, MORE + 1)


@inlined
def exponential(bits: Key) -> float:
    """An exponential number of mean 1, by the ziggurat method."""
    layer = np.int64(bits & u64(LAYERS - 1))
    value = uniform(bits) * EDGES[layer]
    return value if value < EDGES[layer + 1] else _exponential_at_edge(bits)


@seldom
def normal(bits: Key) -> float:
    return math.sqrt(2.0 * exponential(bits)) * math.cos(2.0 * math.pi * uniform(subkey(bits, MORE + 2)))


@seldom
def gamma(bits: Key, shape: float) -> float:
    """A gamma number of scale 1, by Marsaglia and Tsang's method."""
    boost = 1.0
    if shape < 1.0:
        boost = math.exp(-exponential(subkey(bits, MORE + 3)) / shape)
        shape += 1.0
    centre = shape - 1.0 / 3.0
    while True:
        z = normal(bits)
        cube = (1.0 + z / math.sqrt(9.0 * centre)) ** 3
        slack = exponential(subkey(bits, MORE + 4))
        # The method's squeeze test, which avoids most logarithms.
        is_sure = slack > 0.0331 * z**4 * (1.0 + slack)
        if cube > 0.0 and (is_sure or 0.5 * z * z + centre * (1.0 - cube + math.log(cube)) > -slack):
            return centre * cube * boost
        bits = subkey(bits, MORE + 5)


@seldom
def beta(bits: Key, a: float, b: float) -> float:
    first = gamma(subkey(bits, 1), a)
    total = first + gamma(subkey(bits, 2), b)
    # Both underflow only when the distribution is all but two points.
    return first / total if total > 0.0 else 1.0 * (uniform(bits) < a / (a + b))


@seldom
def _shaped_duration(bits: Key, family: int, shape: float) -> float:
    if family == GAMMA:
        return gamma(bits, shape)
    if family == WEIBULL:
        return exponential(bits) ** (1.0 / shape)
    if family == LOGNORMAL:
        return math.exp(shape * normal(bits))
    return 1.0


@inlined
def unit_duration(bits: Key, shape: Record) -> float:
    """A random duration with a mean of 1."""
    if shape.family == EXPONENTIAL:
        return exponential(bits)
    return shape.unit * _shaped_duration(bits, shape.family, shape.shape)

"""The zones that a table's names stand for, where files merge zones differently."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from geoseir.errors import InputError
from geoseir.inputs.names import fold, suggestion
from geoseir.notices import key

Finder = Callable[[str], tuple[int, ...]]


def parts_of(name: str) -> list[str]:
    """The zones in a merged zone's name. Its commas have no space after them, unlike that of `Bristol, City of`."""
    return re.split(r",(?=\S)", name)


def zone_finder(names: Sequence[str], zones_of: Mapping[str, list[str]] | None = None) -> Finder:
    """A name stands for the zone so called, for the merged zone that holds it, or for the zones that it joins."""
    spelling = fold if len(set(map(fold, names))) == len(names) else str
    number = {spelling(part): at for at, name in enumerate(names) for part in parts_of(name)}
    number |= {spelling(name): at for at, name in enumerate(names)}
    declared = {}
    for name, zones in (zones_of or {}).items():
        for zone in zones:
            if spelling(zone) not in number:
                raise InputError(f"{key('zones_of')}: the population has no zone {zone!r}. {suggestion(zone, names)}")
        declared[spelling(name)] = zones

    @cache
    def find(cell: str) -> tuple[int, ...]:
        zones = declared.get(spelling(cell)) or ([cell] if spelling(cell) in number else parts_of(cell))
        numbers = [number.get(spelling(name)) for name in zones]
        return () if None in numbers else tuple(dict.fromkeys(at for at in numbers if at is not None))

    return find

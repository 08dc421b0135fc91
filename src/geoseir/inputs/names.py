"""Matching names as people spell them, and quoting them in messages."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

from geoseir.errors import InputError

# How files say that a date, a place or an age is not known, after `fold`.
UNKNOWN_WORDS = (
    "", "unknown", "unk", "unbekannt", "inconnu", "not stated", "not known", "missing", "na", "n a", "nan", "nat",
    "null", "unassigned", "unallocated", "pending", "not reported", "unspecified", "not specified", "not recorded",
    "not available", "undetermined",
)  # fmt: skip
LIGATURES = str.maketrans({"œ": "oe", "æ": "ae"})


def fold(name: object) -> str:
    """A name without its case, accents, punctuation, or the zeros that pad a number."""
    text = str(name).strip()
    if number := re.fullmatch(r"(-?)0*(\d+)(?:\.0+)?", text):
        return number[1] + number[2]
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return re.sub(r"(?:[^\w+<>]|_)+", " ", plain.translate(LIGATURES)).strip()


def header_words(name: str) -> str:
    """A column's name after `fold`, with the words of `weekEnding`, `pop2020` or `cases%` set apart."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", name).replace("%", " percent "))


def listing(names: Iterable[object], most: int = 12) -> str:
    distinct = [repr(str(name)[:60]) for name in dict.fromkeys(names)]
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return (", ".join(distinct[:most]) or "none") + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def numbered_rows(numbers: Iterable[int], most: int = 6) -> str:
    distinct = sorted(set(numbers))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return f"row{'s' * (len(distinct) != 1)} {', '.join(map(str, distinct[:most]))}{more}"


def suggestion(name: str, choices: Iterable[object]) -> str:
    spelled = {fold(choice): str(choice) for choice in choices}
    close = get_close_matches(fold(name), spelled, n=1)
    return f"Did you mean {spelled[close[0]]!r}?" if close else f"Choose from {listing(spelled.values(), 30)}."


def pick(name: str, choices: Sequence[str], what: str, place: object) -> int:
    """The index of the one choice with that name. An exact spelling goes before one that matches after `fold`."""
    matches = [i for i, choice in enumerate(choices) if choice == name]
    matches = matches or [i for i, choice in enumerate(choices) if fold(choice) == fold(name)]
    if not matches:
        raise InputError(f"{place}: has no {what} {name!r}. {suggestion(name, choices)}")
    if len(matches) > 1:
        raise InputError(f"{place}: has more than one {what} {name!r}. Rename all but one.")
    return matches[0]


def fit_pattern(cells: Iterable[str], pattern: str) -> list[bool]:
    """Whether each cell fits a pattern in which `*` stands for any text. Case does not count."""
    return [fnmatchcase(cell.casefold(), pattern.casefold()) for cell in cells]

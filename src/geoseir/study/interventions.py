"""The union of all levers, which a study file tells apart by their `type`."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from geoseir.study import levers, responses
from geoseir.study.lever_base import Timed

# Every class with a `type` in these two modules is a lever, so a new one needs no entry here.
LEVER_CLASSES: list[type[Timed]] = [
    entry
    for entry in (vars(levers) | vars(responses)).values()
    if isinstance(entry, type) and issubclass(entry, Timed) and "type" in entry.model_fields
]

if TYPE_CHECKING:
    Lever = Timed
else:
    Lever = Annotated[reduce(or_, LEVER_CLASSES), Field(discriminator="type")]

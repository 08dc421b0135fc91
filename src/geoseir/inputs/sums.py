"""A check that rows which are about to be added up do not include their own total."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from geoseir.inputs.bands import read_bands, subtotals
from geoseir.inputs.names import fold
from geoseir.inputs.table import TOTALS, Table
from geoseir.notices import log

TOTAL_WORDS = (
    *TOTALS, "both", "both sexes", "persons", "overall", "tous", "ensemble", "insgesamt", "alle",
    "statewide", "citywide", "nationwide",
)  # fmt: skip
# A total may exceed its parts by this share, since it includes events of unknown place or age.
TOTAL_TOLERANCE = 0.02
# A column that is never below the sum of the others in this many rows may exceed it by this larger share.
LEAST_ROWS_ABOVE, WIDE_TOLERANCE = 6, 0.2
# Only this many of the largest columns are tested for being a total.
LARGEST_TRIED = 8


def _named_totals(cells: pd.Series) -> list[str]:
    labels = list(cells.unique())
    bands = read_bands(label for label in labels if not label.isdecimal())
    covering = subtotals(bands.values())
    totals = [label for label in labels if fold(label) in TOTAL_WORDS or bands.get(label) in covering]
    return totals if len(totals) < len(labels) else []


def _sums_of_others(values: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """The columns that equal a sum of two or more others, each with whether the match is too exact for chance."""
    from scipy.optimize import nnls

    values = values.loc[:, values.abs().sum() > 0]
    for label in values.sum().nlargest(LARGEST_TRIED).index if values.shape[1] > 2 else ():
        whole, others = values[label].to_numpy(), values.drop(columns=label)
        # Another total, such as a country with and without its islands, would stand in for all the parts.
        others = others.loc[:, others.sum() < 0.99 * whole.sum()].to_numpy()
        choices = [np.ones(others.shape[1], bool)]
        if len(others) > 2 * others.shape[1] > 0:
            choices.append(nnls(others, whole, maxiter=100 * others.shape[1])[0] > 0.5)
        for chosen in choices:
            gap = np.abs(whole - others[:, chosen].sum(1)).sum() / np.abs(whole).sum()
            if chosen.sum() > 1 and gap <= (TOTAL_TOLERANCE if chosen.all() else 0):
                yield label, gap == 0 and np.linalg.matrix_rank(others[:, chosen]) > 1
                break
        else:
            excess = whole - others.sum(1)
            is_never_below = others.shape[1] > 1 and np.count_nonzero(whole) >= LEAST_ROWS_ABOVE and excess.min() >= 0
            if is_never_below and excess.sum() <= WIDE_TOLERANCE * whole.sum():
                yield label, False


def refuse_to_add_totals(table: Table, keys: pd.DataFrame, values: pd.Series, read: Collection[int | None]) -> None:
    """Rows with the same `keys` will be added up. They are told apart by the columns that were not `read`."""
    keys = keys[keys.duplicated(keep=False)]
    group = keys.groupby(list(keys)).ngroup()
    for column, cells in table.rows.loc[keys.index].items():
        if column in read or not 1 < cells.nunique() <= group.value_counts().max():
            continue
        totals = [(label, True) for label in _named_totals(cells)]
        totals = totals or list(_sums_of_others(values[keys.index].groupby([group, cells]).sum().unstack(fill_value=0)))
        for label, certain in sorted(totals, key=lambda entry: not entry[1])[:1]:
            rows = cells.index[cells == label]
            text = (
                f"in the column {table.names[column]!r}, {label!r} {'is' if certain else 'looks like'} a total of "
                f"other rows, so a sum would count twice {values[rows].sum():,.0f} of {values.sum():,.0f}. "
                f"Keep it alone with {table.option('where')}, or leave it out with {table.option('where_not')}."
            )
            if certain:
                raise table.error(text, rows[0])
            log.warning("%s: %s", table.place(rows), text)

"""One replicate's infections as a table: the transmission tree, with its times."""

import numpy as np
import pandas as pd


def event_table(infections: np.ndarray) -> pd.DataFrame:
    """`person` and `infector` are rows of the population; an infector of -1 is none, and -2 is one outside."""
    table = pd.DataFrame(infections).astype({"person": "int32"})
    table = table.rename(columns={name: f"{name}_day" for name in ("exposed", "infectious", "removed")})
    return table.sort_values(["exposed_day", "person"], ignore_index=True)

"""Building the engine's tables of variants."""

import numpy as np

from geoseir.engine.arrays import VARIANT
from geoseir.study.disease import daily
from geoseir.study.model import Study


def variant_table(study: Study) -> np.ndarray:
    rows = [(1.0, 1.0, 1.0, -np.inf)]
    for spec in study.variants.values():
        day = max(study.day_of(spec.seeding.date or study.start), 0)
        latent, infectious = (
            1 if days is None else days / max(daily(stage.mean_days, study.start, day + 1)[day], 1e-300)
            for days, stage in (
                (spec.latent_days, study.disease.latent),
                (spec.infectious_days, study.disease.infectious),
            )
        )
        rows.append((spec.transmissibility / infectious, latent, infectious, day))
    return np.array(rows, VARIANT)


def escape_table(study: Study) -> np.ndarray:
    """Immune escape, as [infecting variant, variant of the last infection]. The last column is for vaccination."""
    names = study.variant_names
    table = np.zeros((len(names), len(names) + 1))
    for row, (variant, spec) in enumerate(study.variants.items(), 1):
        table[row, :-1] = [spec.escape.get(name, spec.escape.get("infection", 0) * (name != variant)) for name in names]
        table[row, -1] = spec.escape.get("vaccine", 0)
    return table

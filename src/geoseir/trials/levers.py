"""The scenarios of a trial. The same ones are run on the fit and on the truth."""

from typing import Any

from geoseir.study.merging import merged
from geoseir.study.model import Study
from geoseir.trials.design import ENDING_EARLY, NO_MEASURES, TrialDesign
from geoseir.trials.epidemics import CUT_WEEK, LEVER_LEAD_DAYS, START, date_of

PLACEBO = "placebo"
# In each pair, the first should avert infections and the second should add some.
OPPOSITE_PAIRS = {
    "transmission": ("3% less transmission", "3% more transmission"),
    "imports": ("half the imports", "twice the imports"),
}


def scenario_overrides(design: TrialDesign, study: Study, turning_day: int) -> dict[str, dict[str, Any]]:
    """By name, the overrides of each scenario that applies to the trial. Imports are scaled from the study's own.

    The levers start two weeks before the turning day. An office knows when it locked down, so the `shift` levers
    may use that date, though the fit is not told of it.
    """
    start = date_of(turning_day - LEVER_LEAD_DAYS)

    def lever(kind: str, **keys: Any) -> dict[str, Any]:
        return {"interventions": {kind: {"type": kind, "start": start, **keys}}}

    def imports_times(factor: float) -> dict[str, Any]:
        usual = study.seeding.imports_per_day
        assert not isinstance(usual, dict)
        return {"seeding": {"imports_per_day": {START: usual, start: factor * usual}}}

    less, more = OPPOSITE_PAIRS["transmission"]
    scenarios = {
        "cut in contacts": lever("contacts", reduction=0.3, days=42),
        "vaccination": {"vaccination": {"doses_per_day": {start: 0.01 * design.people}, "priority": "random"}},
        "cordon": lever("cordon", zones={"densest": 5}, days=56),
        less: lever("variant", advantage=-0.03, share=1),
        more: lever("variant", advantage=0.03, share=1),
    }
    if design.course != NO_MEASURES:
        scenarios["earlier lockdown"] = lever("shift", days=2 * LEVER_LEAD_DAYS, by_days=-7)
        scenarios["later lockdown"] = lever("shift", days=2 * LEVER_LEAD_DAYS, by_days=7)
    if design.data == ENDING_EARLY:
        scenarios["cut from the data's end"] = lever("contacts", reduction=0.3, days=42, start=date_of(7 * CUT_WEEK))
    if design.has_groups:
        scenarios["school closure"] = lever("closure", settings=["school"], days=56)
    if design.has_imports:
        fewer, more = OPPOSITE_PAIRS["imports"]
        scenarios |= {fewer: imports_times(0.5), more: imports_times(2)}
    # Drawing a quarter more contacts and removing a fifth of them gives the same Poisson process from other draws.
    placebo = merged(lever("variant", advantage=0.25, share=1), lever("contacts", reduction=0.2))
    return scenarios | {PLACEBO: placebo}

import datetime
import re

import fitted_town as town
import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy.signal import lfilter

from geoseir.forecasting.averaging import forecasts
from geoseir.forecasting.baselines import walk
from geoseir.forecasting.hub import hub_tables, tuning_of
from geoseir.forecasting.late_reports import incomplete_days
from geoseir.forecasting.model import LEVELS, Panel, daily_forecasts, extrapolations
from geoseir.forecasting.outlook import outlook
from geoseir.forecasting.renewal import DiseaseAssumptions
from geoseir.forecasting.scores import ratio_interval, weighted_interval_score
from geoseir.forecasting.settings import ForecastTuning
from geoseir.forecasting.sources import ForecastRegion, Sources, course_of, fits_of
from geoseir.render.outlook import outlook_html
from geoseir.results import BASELINES, EXTRAPOLATED_MODEL, FITTED_MODEL, MECHANISTIC_MODEL, MODEL, WEEKLY_MODEL
from geoseir.simulation.planning import ready
from geoseir.study.merging import merged

CUTOFF, DATES = datetime.date(2020, 5, 3), pd.date_range("2020-02-03", "2020-07-19")
DISEASE = DiseaseAssumptions(np.full(10, 0.1), {"cases": (9, 4), "deaths": (21, 8)}, {"cases": 0.4, "deaths": 0.01})
WAVE = 20 * np.exp(0.03 * np.arange(len(DATES)))
AGES = np.full(16, 10**6)


def panel_of(cases, residents=1e12, sequences=None, **more):
    daily = {name: np.atleast_2d(values) * 1.0 for name, values in ({"cases": cases} | more).items()}
    sites, days = daily["cases"].shape
    return Panel(
        daily,
        dict.fromkeys(daily, days - 1),
        np.full(sites, residents),
        np.empty((0, days)) if sequences is None else sequences,
        DATES[0],
    )


def medians(panel, outcome="cases", **settings):
    return extrapolations(panel, DISEASE, ForecastTuning(**settings))[outcome][MECHANISTIC_MODEL].centre[:, -1]


def sources(folder, later=1.0, table=None, **keys):
    """`later` multiplies all that comes after the cut-off."""
    factor = np.where(pd.Timestamp(CUTOFF) < DATES, later, 1)
    counts = {
        "cases": WAVE,
        "admissions": WAVE / 20,
        "deaths": WAVE / 100,
        "all": 0 * WAVE + 50,
        "new": np.linspace(0, 12, len(DATES)),
    }
    own = (pd.DataFrame(counts, DATES.rename("date")).mul(factor, axis=0)).round()
    own = own.assign(deaths=own["deaths"].cumsum().mask(DATES.isin(pd.date_range("2020-05-02", "2020-05-05"))))
    (table(own) if table else own).to_csv(folder / "counts.csv")
    series = {name: {"measure": name, "file": str(folder / "counts.csv"), "value_column": name} for name in counts}
    series = merged(
        series,
        {
            "deaths": {"cumulative": True},
            "all": {"measure": "sequences"},
            "new": {"measure": "sequences", "variant": "new"},
        },
    )
    variants = {"new": {"seeding": {"date": "2020-03-01"}, "transmissibility": later}}
    study = town.study(
        **merged(
            {"fit": None, "transmission": {"r0": 2}, "synthetic": None, "observations": series, "variants": variants},
            keys,
        )
    )
    return Sources(study, [ForecastRegion(study.place, study, (), AGES.sum(keepdims=True))])


def tables_of(own):
    panel, sites = own.panel(CUTOFF)
    fits = fits_of(own.study, AGES, CUTOFF)
    by_outcome = forecasts(panel, course_of(own.study, AGES, CUTOFF), tuning_of(own.study), fits)
    return hub_tables(panel, sites, by_outcome, CUTOFF, 1)


def test_it_is_in_the_hubverse_model_output_format(tmp_path):
    tables, tasks = tables_of(sources(tmp_path)), ["reference_date", "target", "horizon", "location", "target_end_date"]
    assert set(tables) == {MODEL, MECHANISTIC_MODEL, EXTRAPOLATED_MODEL, WEEKLY_MODEL, *BASELINES}
    for model, table in tables.items():
        assert re.fullmatch(r"\w{1,16}-\w{1,16}", model)
        assert list(table) == [*tasks, "output_type", "output_type_id", "value"] and len(table) == 3 * 4 * 23
        assert set(table["output_type"]) == {"quantile"} and (table["value"] >= 0).all()
        for (reference, _, horizon, _, end), rows in table.groupby(tasks):
            assert end == reference + datetime.timedelta(weeks=horizon)
            assert rows["output_type_id"].is_monotonic_increasing and rows["value"].is_monotonic_increasing


@pytest.mark.slow
def test_nothing_after_the_cutoff_changes_it_nor_what_was_declared_in_hindsight(tmp_path):
    hindsight = {
        "outcomes": {"cases": {"reported_share": {"2020-02-03": 0.35, "2020-05-04": 0.9}}},
        "disease": {"latent": {"mean_days": {"2020-02-03": 5, "2020-05-04": 1}}},
        "fit": {"beta": {"change_dates": ["2020-04-28"]}, "risk": {"deaths": {"scale_sd": 0.01}}},
        "interventions": {"lockdown": {"type": "contacts", "reduction": 0.9, "start": "2020-05-05"}},
    }
    plain = tables_of(sources(tmp_path, fit={}))
    other = tables_of(sources(tmp_path, 4, **merged(hindsight, {"fit": {"correction_rounds": 1}})))
    assert FITTED_MODEL in plain and all(plain[name].equals(other[name]) for name in plain)
    lower = tables_of(
        sources(tmp_path, table=lambda own: own.assign(cases=own["cases"].mask(DATES > "2020-04-26", 50)))
    )
    assert lower[MODEL]["value"].iloc[11] < 0.5 * plain[MODEL]["value"].iloc[11]


def test_earlier_cutoffs_within_one_pass_know_nothing_of_later_days():
    cases = np.random.default_rng(1).poisson(WAVE * [[3], [2], [1]])
    whole, early = (
        extrapolations(panel_of(cases[:, :end], deaths=cases[:, :end] // 30), DISEASE, ForecastTuning())
        for end in (168, 98)
    )
    for outcome, by_model in early.items():
        for name, forecast in by_model.items():
            assert forecast.quantiles() == pytest.approx(whole[outcome][name].quantiles()[:, :14])


def test_steady_growth_goes_on_unless_it_is_damped(tmp_path):
    longer = 20 * np.exp(0.03 * np.arange(196))
    expected = longer[168:].reshape(4, 7).sum(1)
    assert medians(panel_of(WAVE), damping_days=1e6)[0] == pytest.approx(expected, rel=0.02)
    lagged = panel_of(WAVE, deaths=WAVE / 10)
    assert medians(lagged, "deaths", damping_days=1e6, elasticity=1)[0] == pytest.approx(expected / 10, rel=0.03)
    fast, slow = (
        tables_of(sources(tmp_path, forecast={"damping_days": days}))[EXTRAPOLATED_MODEL]["value"].iloc[80]
        for days in (1, 1000)
    )
    assert slow > 1.3 * fast


def test_it_agrees_with_the_engine_where_that_is_well_mixed():
    study = town.study(
        fit=None,
        synthetic=None,
        transmission={"beta": 0.24, "global_share": 1},
        contacts=None,
        seeding={"initial_cases": 100},
    )
    people = town.people_and_contacts()[0]
    model = ready(study, people, {})
    cases, admissions = np.mean([model.replicate(k).daily.outcomes[:2, 1].sum(2) for k in range(40)], axis=0)
    plain = ForecastTuning(damping_days=1e6, trend_weight=0, depletion=1.3, elasticity=1, delay_factor=1)
    found = daily_forecasts(
        panel_of(40 * cases[:70], 40 * len(people), admissions=40 * admissions[:70]),
        course_of(study, people.age_counts(), CUTOFF),
        plain,
    )
    for name, true in (("cases", cases), ("admissions", admissions)):
        assert found[name][0, -1, -28:].sum() / 40 == pytest.approx(true[70:98].sum(), rel=0.15)


def test_a_rising_variant_and_immunity_bend_the_course():
    flat, day = np.full(168, 1000.0), np.arange(168)
    sequences = np.array([flat, flat / (1 + np.exp(-0.1 * (day - 175)))])
    assert medians(panel_of(flat))[0] == pytest.approx(7000, rel=0.01)
    assert medians(panel_of(flat, sequences=sequences))[0, -1] > 1.3 * 7000
    assert medians(panel_of(flat, 500_000))[0, -1] < 0.8 * 7000


def test_small_sites_borrow_growth_from_the_whole():
    few = np.append(np.ones(161), [0, 0, 1, 0, 1, 0, 1])
    alone, shared = medians(panel_of(few))[0], medians(panel_of([WAVE, WAVE, few]))[2]
    assert alone[-1] < alone[0] and shared[-1] > shared[0]


def test_the_spread_is_calibrated_on_past_errors():
    def coverage(**settings):
        forecast = extrapolations(panel, DISEASE, ForecastTuning(**settings))["cases"][EXTRAPOLATED_MODEL]
        low, high = (forecast.quantiles()[..., 100:-4, :, level] for level in (2, -3))
        return ((low < forecast.observed[..., 100:-4, :]) & (forecast.observed[..., 100:-4, :] < high)).mean()

    random = np.random.default_rng(1)
    levels = 1e5 * np.exp(lfilter([1], [1, -0.99], random.normal(0, 0.15, (30, 1, 1400))))
    panel = Panel(
        {"cases": random.poisson(levels) * 1.0}, {"cases": 6}, np.full((30, 1), 1e15), np.empty((0, 1400)), DATES[0]
    )
    assert coverage(prior_error_weeks=1e9) < 0.8 < 0.85 < coverage() < 0.95


def test_the_score_is_the_weighted_interval_score():
    random = np.random.default_rng(1)
    quantiles, observed = np.sort(random.gamma(3, 10, (50, len(LEVELS)))), random.gamma(3, 12, 50)
    alphas = 2 * LEVELS[:11]
    intervals = scoringrules.interval_score(observed, quantiles[:, :11], quantiles[:, :11:-1], alphas, backend="numpy")
    expected = (np.abs(observed - quantiles[:, 11]) / 2 + intervals @ alphas / 2) / 11.5
    assert weighted_interval_score(quantiles, observed) == pytest.approx(expected)


def test_a_ratios_interval_allows_for_errors_that_last():
    random, dates = np.random.default_rng(1), pd.Series(pd.date_range("2020-01-05", periods=160, freq="7D"))
    lasting = random.gamma(4, 0.25, 10).repeat(16)
    (ratio, low, high), (_, *narrow) = (
        ratio_interval(pd.Series(values), pd.Series(np.ones(160)), dates)
        for values in (lasting, random.permutation(lasting))
    )
    assert ratio == pytest.approx(lasting.mean()) and high - low > 2 * np.ptp(narrow)


def test_the_walks_skip_gaps_and_widen_with_the_age_of_the_last_count():
    def highest(weeks, **options):
        return walk(np.array(weeks, float), np.random.default_rng(1), **options)[:, -1]

    assert highest([10, 20, np.nan, np.nan, 500, 510]).tolist() == [520, 530, 540, 550]
    assert highest([500, 510, np.nan, np.nan])[0] == 540
    assert highest([99, 199], on_log_scale=True) == pytest.approx([399, 799, 1599, 3199])


def test_cutoffs_are_evenly_spaced():
    dates = town.study(forecast={"first_cutoff": CUTOFF, "cutoffs": 3, "every_weeks": 2}).forecast.dates
    assert [f"{date:%m-%d}" for date in dates] == ["05-03", "05-17", "05-31"]


def test_incomplete_last_days_are_told_from_a_decline():
    falling = 5000 * np.exp(-0.08 * np.arange(40)) * np.resize([1, 1, 1, 1, 1, 0.4, 0.3], 40)
    assert incomplete_days(falling) == incomplete_days(WAVE) == 0
    assert incomplete_days(WAVE * np.append(np.ones(165), [0.5, 0.3, 0.1])) == 3


def test_the_outlook_needs_no_date_and_gives_the_chance_of_passing_the_beds(tmp_path):
    def steady(own):
        return own.assign(cases=np.append(np.full(166, 1000), [300, 50]), admissions=50, new=0)

    def found(**forecast):
        own = sources(
            tmp_path,
            table=steady,
            end="2020-04-01",
            title="<b>Town</b>",
            forecast=forecast or None,
            outcomes={"admissions": {"beds": 500}},
        )
        return outlook(own, 100 * AGES), own.study

    result, study = found()
    assert result.cutoff == DATES[-1].date() and result.incomplete_days["cases"] == 2
    assert result.tables[MODEL]["value"].iloc[11] == pytest.approx(7000, rel=0.03)
    # Fifty a day who stay for ten days.
    assert np.median(result.beds[:, 0]) == pytest.approx(500, rel=0.02)
    page = outlook_html(result, study, "town", {})
    assert re.search(r"more than 500 beds within four weeks is <strong>[4-7]\d", page) and "<b>Town" not in page
    other = found(incomplete_days=0, replicates=2)[0]
    assert other.tables[MODEL]["value"].iloc[11] < 6000 and len(other.beds) == 80


def test_one_small_part_with_later_data_does_not_move_the_cutoff(tmp_path):
    parts = []
    for name, residents, days in (("large", 9_000_000, 100), ("small", 1_000_000, len(DATES))):
        (folder := tmp_path / name).mkdir()
        study = sources(folder, table=lambda own, days=days: own[:days].ffill()).study
        parts.append(ForecastRegion(name, study, (), np.array([residents])))
    assert outlook(Sources(study, parts), 100 * AGES).cutoff == DATES[99].date()


def test_the_outlook_says_which_series_ends_earlier(tmp_path):
    own = sources(tmp_path, observations={"admissions": {"end": DATES[-11].date()}}, forecast={"incomplete_days": 0})
    page = outlook_html(outlook(own, 100 * AGES), own.study, "town", {})
    assert re.findall(r"The ([a-z ]+) are forecast from data that end (\d+)", page) == [("hospital admissions", "10")]

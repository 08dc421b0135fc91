# The optional analyses. Each works on the study that --config study=NAME selects.


rule backtest:
    """Score forecasts made at past dates, in forecasts/scores.csv, and add them to the report."""
    input:
        optional_analysis("backtest"),


rule forecast:
    """Forecast four weeks from the latest data, in outlook/forecast.html."""
    input:
        lambda wildcards: studies.by_name(studies.default).results.outlook,


rule profile:
    """Show how well each contact radius fits the data, in profile.csv, and add that to the report."""
    input:
        optional_analysis("profile"),


rule coverage:
    """Test the fit's intervals on synthetic data, in coverage.csv. For a study with real data, `demo` is used."""
    input:
        optional_analysis("coverage"),


rule sensitivity:
    """Show how the results depend on the assumptions, in sensitivity.csv, and add that to the report."""
    input:
        optional_analysis("sensitivity"),


rule benchmark:
    """Measure geoseir's speed, in results/benchmark."""
    input:
        rules.time_tools.output,

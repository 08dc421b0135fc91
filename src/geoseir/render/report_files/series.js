// The map's layers of a series that was observed by place: what was observed, what is modelled, and their ratio.

// A ratio is ranked only where the model expects this many events.
const LEAST_EVENTS_RANKED = 10;

function seriesLayers(series) {
  const periods = series.days.length;
  const columns = ["observed", "observed_at_most", "q05", "q50", "q95"];
  const values = Object.fromEntries(columns.map((name) => [name, unpack(series[name], Float32Array)]));
  // The maps show a suppressed count at the middle of its possible values.
  values.midpoint = values.observed.map((lowest, at) => (lowest + (values.observed_at_most[at] || lowest)) / 2);
  const ofSite = (column, site) => Array.from(values[column].subarray(site * periods, (site + 1) * periods));
  const periodAt = ({ day }) => series.days.findIndex((first, at) => first <= day && day < first + series.lengths[at]);
  const sitesOf = (site) => (site < 0 ? [...series.labels.keys()] : [site]);

  /** Over the periods that were observed, so that both sides cover the same days. */
  function events(column, state, site) {
    const chosen = state.whole ? [...series.days.keys()] : [periodAt(state)].filter((at) => at >= 0);
    const cells = sitesOf(site).flatMap((each) => chosen.map((at) => each * periods + at));
    const known = cells.filter((cell) => Number.isFinite(values.midpoint[cell]));
    return known.length ? sum(known.map((cell) => (values[column][cell] * series.lengths[cell % periods]) / 7)) : NaN;
  }
  const rate = (column) => (state, site) => per100k(events(column, state, site), series.residents[site]);
  const ratio = (state, site) => events("midpoint", state, site) / events("q50", state, site);

  function lines(state, site) {
    if (!Number.isFinite(events("q50", state, site))) return [formatDay(state.day), "Nothing was observed then"];
    const [first, last] = state.whole ? [0, periods - 1] : [periodAt(state), periodAt(state)];
    return [
      formatSpan(series.days[first], series.days[last] + series.lengths[last] - 1),
      `${formatCount(events("midpoint", state, site))} observed`,
      `${formatCount(events("q50", state, site))} modelled`,
      ...(series.leftOut[site] ? ["left out of the fit"] : []),
    ];
  }

  function curve(_, site) {
    if (site < 0) return null;
    const [observed, atMost, low, line, high] = columns.map((column) => ofSite(column, site));
    const days = series.days.map((first, at) => first + series.lengths[at] / 2);
    return { title: `Weekly ${series.name}: observed (dots) and modelled`, days, observed, atMost, low, line, high };
  }

  const misfit = (state, site) => (events("q50", state, site) >= LEAST_EVENTS_RANKED ? Math.abs(Math.log(ratio(state, site))) : NaN);
  const kinds = [
    [`Observed ${series.name}, per 100,000`, { value: rate("midpoint") }],
    [`Modelled ${series.name}, per 100,000`, { value: rate("q50") }],
    [`Observed over modelled ${series.name}`, { value: ratio, rankBy: misfit, limits: [0.5, 0.75, 0.9, 1.1, 1.33, 2] }],
  ];
  return kinds.map(([name, kind]) => [name, { ...valueLayer({ sites: series, title: () => name, lines, curve, ...kind }), isBaseline: true }]);
}

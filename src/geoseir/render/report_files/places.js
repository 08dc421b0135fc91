// Observed and modelled maps side by side, with one zone's curves.

function showPlaces(allSeries) {
  const RISING = ["#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#d7191c", "#800026"];
  const DIVERGING = ["#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b"];
  const SHORT_NUMBER = { notation: "compact", maximumFractionDigits: 2 };
  const [chooser, zoneChooser, slider] = ["series", "zone", "week"].map((name) => byId(`place-${name}`));
  let series;
  const rate = (column) => (at, site) => (1e5 * series[column][at]) / series.residents[site];
  const panels = [
    { title: "Observed, per 100,000", value: rate("midpoint"), colours: RISING },
    { title: "Modelled, per 100,000", value: rate("q50"), colours: RISING },
    {
      title: "Observed over modelled",
      // One more event on each side keeps the smallest counts from taking the strongest colours.
      value: (at) => (series.midpoint[at] + 1) / (series.q50[at] + 1),
      colours: DIVERGING,
      edges: [0.5, 0.75, 0.9, 1.1, 1.33, 2],
    },
    { title: "Reproduction number R", value: (at) => series.r[at], colours: DIVERGING, edges: [0.7, 0.85, 0.95, 1.05, 1.2, 1.5] },
  ];

  for (const panel of panels) {
    panel.paths = DATA.map.outlines.map((d, zone) => {
      const path = svgElement("path", { d }, svgElement("title"));
      path.addEventListener("click", () => {
        if (series.siteOf[zone] >= 0) zoneChooser.value = series.siteOf[zone];
        draw();
      });
      return path;
    });
    panel.legend = svgElement("svg", { viewBox: "0 0 240 28", "aria-hidden": true });
    const frame = { viewBox: `0 0 ${DATA.map.width} ${DATA.map.height}`, role: "img", "aria-label": panel.title };
    const map = svgElement("svg", frame, ...panel.paths);
    byId("place-maps").append(element("figure", element("figcaption", panel.title), map, panel.legend));
  }

  function drawLegend({ legend, colours, edges }) {
    const width = 240 / colours.length;
    legend.replaceChildren(
      ...colours.map((fill, at) => svgElement("rect", { x: at * width, width, height: 12, fill })),
      ...edges.map((edge, at) => svgElement("text", { x: (at + 1) * width, y: 25 }, edge.toLocaleString("en-US", SHORT_NUMBER))),
    );
  }

  function drawCurve(site, week) {
    const weeks = series.days.length;
    const ofSite = (column) => Array.from(series[column].subarray(site * weeks, (site + 1) * weeks));
    const top = Math.max(largest(["observed", "observed_at_most", "q95"].flatMap(ofSite).filter(Number.isFinite)), 1);
    const x = (at) => 60 + (820 * (series.days[at] - series.days[0])) / Math.max(series.days.at(-1) - series.days[0], 1);
    const y = (value) => 220 - (190 * value) / top;
    const points = (column) => ofSite(column).flatMap((value, at) => (Number.isFinite(value) ? [[x(at), y(value)]] : []));
    const title = `${series.labels[site]}: weekly ${series.name}${series.leftOut[site] ? ", left out of the fit" : ""}`;
    const step = roundDown(top / 2);
    const levels = Array.from({ length: Math.floor(top / step) + 1 }, (_, at) => at * step);
    const dated = [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => Math.floor(share * weeks));
    byId("place-curve").setAttribute("aria-label", title);
    byId("place-curve").replaceChildren(
      svgElement("text", { x: 60, y: 16, class: "heading" }, title),
      ...levels.map((level) => svgElement("path", { d: `M60 ${y(level)}H880`, stroke: "#e8ebee" })),
      ...levels.map((level) => svgElement("text", { x: 54, y: y(level) + 4, class: "level" }, formatCount(level))),
      ...dated.map((at) => svgElement("text", { x: x(at), y: 242 }, formatDay(series.days[at]))),
      svgElement("path", { d: `M${x(week)} 26V220`, stroke: "#8a94a0" }),
      svgElement("polygon", { points: [...points("q95"), ...points("q05").reverse()], fill: "#0072b238" }),
      svgElement("polyline", { points: points("q50"), fill: "none", stroke: "#0072b2", "stroke-width": 2 }),
      ...ofSite("observed").flatMap((lowest, at) => {
        const highest = series.observed_at_most[site * weeks + at];
        if (Number.isFinite(highest)) return [svgElement("path", { d: `M${x(at)} ${y(lowest)}V${y(highest)}`, stroke: "#1c2733" })];
        return Number.isFinite(lowest) ? [svgElement("circle", { cx: x(at), cy: y(lowest), r: 2.6, fill: "#1c2733" })] : [];
      }),
    );
  }

  function draw() {
    const [week, chosen] = [Number(slider.value), Number(zoneChooser.value)];
    byId("place-date").textContent = formatDay(series.days[week]);
    for (const panel of panels) {
      panel.paths.forEach((path, zone) => {
        const site = series.siteOf[zone];
        const value = site < 0 ? NaN : panel.value(site * series.days.length + week, site);
        const colour = panel.colours[panel.edges.filter((edge) => value >= edge).length];
        path.setAttribute("fill", Number.isFinite(value) ? colour : "#cccccc");
        path.classList.toggle("chosen", site === chosen);
        path.firstChild.textContent = `${DATA.map.names[zone]}: ${Number.isFinite(value) ? formatCount(value, 2) : "none"}`;
      });
    }
    drawCurve(chosen, week);
  }

  function choose() {
    const packedSeries = allSeries[chooser.value];
    const columns = ["observed", "observed_at_most", "q05", "q50", "q95", "r"].map((name) => [name, unpack(packedSeries[name], Float32Array)]);
    series = { ...packedSeries, ...Object.fromEntries(columns) };
    // The maps show a suppressed count at the middle of its possible values.
    series.midpoint = series.observed.map((lowest, at) => (lowest + (series.observed_at_most[at] || lowest)) / 2);
    const weeks = series.days.length;
    const totals = series.days.map((_, week) => series.labels.reduce((sum, _, site) => sum + series.q50[site * weeks + week] || sum, 0));
    const peak = (1e5 * largest(totals)) / series.residents.reduce((sum, people) => sum + people);
    const edges = [roundDown(Math.max(2 * peak, 1))];
    while (edges.length < RISING.length - 1) edges.unshift(roundDown(edges[0] * 0.99));
    panels[0].edges = panels[1].edges = edges;
    panels.forEach(drawLegend);
    zoneChooser.replaceChildren(...series.labels.map((label, site) => new Option(label, site)));
    zoneChooser.value = series.residents.indexOf(largest(series.residents));
    slider.max = weeks - 1;
    slider.value = totals.indexOf(largest(totals));
    draw();
  }

  chooser.append(...allSeries.map(({ name }, at) => new Option(name, at)));
  chooser.addEventListener("change", choose);
  zoneChooser.addEventListener("change", draw);
  slider.addEventListener("input", draw);
  choose();
}

if (DATA.places.length) showPlaces(DATA.places);

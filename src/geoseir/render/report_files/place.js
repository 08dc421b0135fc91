// Under the map: the chosen zone's curve, and the zones ranked by what the map shows.

const RANKED = 10;

function drawZoneCurve(curve, state) {
  const frame = byId("zone-curve");
  frame.hidden = !curve;
  if (!curve) return;
  const { title, days, line, low = [], high = [], observed = [], atMost = [] } = curve;
  const [width, bottom] = [frame.clientWidth, CURVE.height - CURVE.bottom];
  const top = largest([...line, ...high, ...observed, ...atMost].filter(Number.isFinite)) || 1;
  const x = (day) => CURVE.left + ((width - CURVE.left - CURVE.right) * day) / DATA.days;
  const y = (value) => bottom - ((bottom - CURVE.top) * value) / top;
  const points = (values) => values.flatMap((value, at) => (Number.isFinite(value) ? [[x(days[at]), y(value)]] : []));
  const step = roundDown(top / 2);
  const levels = Array.from({ length: Math.floor(top / step) + 1 }, (_, at) => at * step);
  const text = (words, at, level, anchor) => svgElement("text", { x: at, y: level, "text-anchor": anchor }, words);
  const ticks = dateTicks(Math.max(Math.floor(width / 90), 1)).filter(([day]) => x(day) < width - 26);
  const heading = `${DATA.map.names[state.zone]}. ${title}`;
  const svg = svgElement(
    "svg",
    { viewBox: `0 0 ${width} ${CURVE.height}`, role: "img", "aria-label": heading },
    ...levels.map((level) => svgElement("path", { class: "grid", d: `M${CURVE.left} ${y(level)}H${width - CURVE.right}` })),
    ...levels.map((level) => text(level.toLocaleString("en-US", { notation: "compact" }), CURVE.left - 6, y(level) + 4, "end")),
    ...ticks.map(([day, words]) => text(words, x(day), CURVE.height - 5, "middle")),
    svgElement("polygon", { class: "band", points: [...points(high), ...points(low).reverse()] }),
    svgElement("polyline", { class: "median", points: points(line) }),
    ...observed.flatMap((lowest, at) => {
      if (Number.isFinite(atMost[at])) return [svgElement("path", { class: "range", d: `M${x(days[at])} ${y(lowest)}V${y(atMost[at])}` })];
      return Number.isFinite(lowest) ? [svgElement("circle", { cx: x(days[at]), cy: y(lowest), r: 2.2 })] : [];
    }),
    svgElement("path", { class: "today", d: `M${x(state.day)} ${CURVE.top}V${bottom}` }),
  );
  frame.replaceChildren(element("p", element("strong", heading)), svg);
}

/** A rate among a handful of people is mostly chance, so such zones are not ranked. */
function leastResidentsRanked(sites) {
  const sizes = sites.residents.toSorted((a, b) => a - b);
  return Math.min(1000, roundDown(Math.max(sizes[Math.floor(sizes.length / 2)], 1)));
}

function drawRanking(layer, state, chooseZone) {
  byId("ranking").hidden = !layer.sites || layer.sites.labels.length < 2;
  if (byId("ranking").hidden) return;
  const { labels, residents, siteOf } = layer.sites;
  const least = leastResidentsRanked(layer.sites);
  const ranked = labels
    .map((label, site) => ({ label, site, key: residents[site] >= least ? layer.rankBy(state, site) : NaN }))
    .filter(({ key }) => key >= 0)
    .sort((a, b) => b.key - a.key);
  const number = (value, decimals) => Object.assign(element("td", formatCount(value, decimals)), { className: "n" });
  const rows = ranked.map(({ label, site }, at) => {
    const button = Object.assign(element("button", label), { type: "button" });
    button.addEventListener("click", () => chooseZone(siteOf.indexOf(site)));
    const value = layer.value(state, site);
    const row = element("tr", number(at + 1), Object.assign(element("th", button), { scope: "row" }), number(residents[site]), number(value, value < 100 ? 2 : 0));
    // The download has every row.
    return Object.assign(row, { hidden: at >= RANKED && site !== siteOf[state.zone], className: site === siteOf[state.zone] ? "baseline" : "" });
  });
  const table = byId("ranking").querySelector("table");
  table.tHead.rows[0].cells[3].textContent = layer.title(state);
  table.tBodies[0].replaceChildren(...rows);
  byId("ranking-note").textContent = `${layer.describe(state, siteOf.indexOf(0))[0]}. Places with under ${formatCount(least)} residents are not ranked.`;
}

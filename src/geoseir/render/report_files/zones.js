// The map's layers of a value by place. A layer has `legend`, `describe`, `fill` and `draw`.

const RISING_COLOURS = {
  paper: ["#fffdf0", "#fee9a6", "#fec965", "#fd9a42", "#f4572c", "#cf1220", "#800026"],
  colour_blind: ["#fcfdf0", "#dff2b4", "#a1dab4", "#52bcc2", "#2291c0", "#2557a5", "#0c2060"],
};
const DIVERGING_COLOURS = ["#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b"];
const NO_VALUE_COLOUR = "#d5dae0";
const weekOf = (day) => Math.floor(day / 7);
const per100k = (count, residents) => (1e5 * count) / residents;

/** Class limits that put about equally many of the values in each class. */
function breaksOf(values) {
  const sorted = values.filter((value) => value > 0 && value < Infinity).sort((a, b) => a - b);
  const limits = [1, 2, 3, 4, 5, 6].map((step) => sorted[Math.floor((step * sorted.length) / 7)] ?? 1);
  const rounded = (digits) => [...new Set(limits.map((limit) => Number(limit.toPrecision(digits))))];
  return rounded(2).length === limits.length ? rounded(2) : rounded(3);
}

/** The zones as sites. Other sites join zones that are counted together. */
const zonesAsSites = (map) => ({ labels: map.names, residents: map.residents, siteOf: [...map.names.keys()] });

/**
 * `value(state, site)` is NaN where there is none, and `lines(state, site)` puts it in words; site -1 is the region.
 * Without `limits`, the classes follow the values that are shown.
 */
function valueLayer({ sites, title, value, lines, limits, curve, rankBy = value }) {
  let classes = {};
  function breaks(state) {
    const key = `${state.scenario} ${state.whole || state.day}`;
    if (classes.key !== key) {
      classes = { key, limits: limits ?? breaksOf(sites.labels.map((_, site) => value(state, site))) };
    }
    return classes.limits;
  }
  const colours = (state) => (limits?.[2] < 1 && limits[3] > 1 ? DIVERGING_COLOURS : RISING_COLOURS[state.palette]);
  const siteOf = (zone) => (zone < 0 ? -1 : sites.siteOf[zone]);
  const isUncounted = (zone) => zone >= 0 && (siteOf(zone) < 0 || !sites.residents[siteOf(zone)]);
  return {
    sites,
    title,
    value,
    rankBy,
    curve: (state) => (isUncounted(state.zone) ? null : curve?.(state, siteOf(state.zone))),
    legend(state) {
      const names = breaks(state).map((limit) => formatCount(limit, 2));
      const keys = [`under ${names[0]}`, ...names.map((name) => `${name}+`)].map((name, at) => [colours(state)[at], name]);
      return { title: title(state), keys: [...keys, [NO_VALUE_COLOUR, "no value"]] };
    },
    describe(state, zone) {
      if (isUncounted(zone)) return ["No value"];
      const shared = zone < 0 ? 0 : sites.siteOf.filter((site) => site === siteOf(zone)).length;
      return [...lines(state, siteOf(zone)), ...(shared > 1 ? [`counted jointly for ${shared} zones`] : [])];
    },
    fill(state, zone) {
      const shown = isUncounted(zone) ? NaN : value(state, siteOf(zone));
      return Number.isFinite(shown) ? colours(state)[breaks(state).filter((limit) => shown >= limit).length] : NO_VALUE_COLOUR;
    },
    draw() {},
  };
}

const periodOf = ({ whole, day }) => (whole ? formatSpan(0, DATA.days) : formatSpan(7 * weekOf(day), 7 * weekOf(day) + 6));

function incidenceLayer(map) {
  const infections = unpack(map.infections, Float32Array);
  const isMapped = ({ scenario }) => scenario < map.scenarios.length;
  const weeksOf = ({ scenario }, zone) => infections.subarray((scenario * map.names.length + zone) * map.weeks).subarray(0, map.weeks);
  const zonesOf = (site) => (site < 0 ? [...map.names.keys()] : [site]);
  const inZone = (state, zone) => (state.whole ? sum(weeksOf(state, zone)) : weeksOf(state, zone)[weekOf(state.day)]);
  return valueLayer({
    sites: zonesAsSites(map),
    title: ({ whole }) => `Modelled infections in the ${whole ? "whole period" : "week"}, per 100,000 residents`,
    value: (state, zone) => (isMapped(state) ? per100k(inZone(state, zone), map.residents[zone]) : NaN),
    lines(state, site) {
      if (!isMapped(state)) return ["This scenario is not mapped"];
      const residents = sum(zonesOf(site).map((zone) => map.residents[zone]));
      const count = sum(zonesOf(site).map((zone) => inZone(state, zone)));
      return [
        periodOf(state),
        `${formatCount(count, count < 100 ? 1 : 0)} modelled infections`,
        `${formatCount(per100k(count, residents))} per 100,000`,
        `${formatCount(residents)} residents`,
      ];
    },
    curve(state, zone) {
      if (zone < 0 || !isMapped(state)) return null;
      const line = Array.from(weeksOf(state, zone));
      return { title: "Modelled infections a week", days: line.map((_, week) => 7 * week + 3), line };
    },
  });
}

/** A value of the baseline by site and week, such as R or a variant's share. It has none for a whole period. */
function weeklyLayer({ name, values, limits, ...sites }) {
  const numbers = unpack(values, Float32Array);
  const weeks = numbers.length / sites.labels.length;
  const weeksOf = (site) => Array.from(numbers.subarray(site * weeks, (site + 1) * weeks));
  const value = (state, site) => weeksOf(site)[weekOf(state.day)] ?? NaN;
  const layer = valueLayer({
    sites,
    limits,
    value,
    title: () => name,
    lines(state, site) {
      if (site < 0) return [periodOf(state), "Choose a zone for its value"];
      const shown = value(state, site);
      return [periodOf(state), Number.isFinite(shown) ? `${name}: ${formatCount(shown, 2)}` : "Too few infections to tell"];
    },
    curve: (_, site) => (site < 0 ? null : { title: name, days: weeksOf(site).map((_, week) => 7 * week + 3), line: weeksOf(site) }),
  });
  return { ...layer, isWeekly: true, isBaseline: true };
}

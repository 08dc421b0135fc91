// The map's layer of weekly incidence. A layer has `legend`, `describe`, `fill` and `draw`.

const INCIDENCE_COLOURS = {
  paper: ["#fffdf0", "#fee9a6", "#fec965", "#fd9a42", "#f4572c", "#cf1220", "#800026"],
  colour_blind: ["#fcfdf0", "#dff2b4", "#a1dab4", "#52bcc2", "#2291c0", "#2557a5", "#0c2060"],
};
const NO_VALUE_COLOUR = "#d5dae0";

function incidenceLayer(map) {
  const infections = unpack(map.infections, Float32Array);
  const zones = map.names.length;
  const per100k = (count, residents) => (residents ? (1e5 * count) / residents : 0);
  const weekOf = (day) => Math.floor(day / 7);
  const inZone = ({ scenario, day }, zone) => infections[(scenario * zones + zone) * map.weeks + weekOf(day)];
  const isMapped = ({ scenario }) => scenario < map.scenarios.length;

  // One scale serves all dates and scenarios. A few tiny zones with extreme rates must not set it.
  const peaks = Array.from({ length: zones * map.scenarios.length }, (_, row) =>
    per100k(largest(infections.subarray(row * map.weeks, (row + 1) * map.weeks)), map.residents[row % zones]),
  ).filter(Boolean).sort((a, b) => a - b);
  const breaks = [roundDown(Math.max(peaks[Math.floor(0.8 * peaks.length)] ?? 0, 50))];
  while (breaks.length < INCIDENCE_COLOURS.paper.length - 1) breaks.unshift(roundDown(0.6 * breaks[0]));
  const className = (at) => (at ? `${formatCount(breaks[at - 1])}+` : `under ${formatCount(breaks[0])}`);

  return {
    legend: ({ palette }) => ({
      title: "Infections in the week, per 100,000 residents",
      keys: [
        ...INCIDENCE_COLOURS[palette].map((colour, at) => [colour, className(at)]),
        ...(map.residents.includes(0) ? [[NO_VALUE_COLOUR, "no residents"]] : []),
      ],
    }),

    describe(state, zone) {
      if (!isMapped(state)) return ["This scenario is not mapped"];
      const chosen = zone < 0 ? [...map.names.keys()] : [zone];
      const residents = chosen.reduce((sum, each) => sum + map.residents[each], 0);
      const count = chosen.reduce((sum, each) => sum + inZone(state, each), 0);
      const first = 7 * weekOf(state.day);
      if (!residents) return ["No residents"];
      return [
        `${formatDay(first)} to ${formatDay(Math.min(first + 6, DATA.days - 1))}`,
        `${formatCount(count, count < 100 ? 1 : 0)} infections`,
        `${formatCount(per100k(count, residents))} per 100,000`,
        `${formatCount(residents)} residents`,
      ];
    },

    fill(state, zone) {
      if (!map.residents[zone] || !isMapped(state)) return NO_VALUE_COLOUR;
      const rate = per100k(inZone(state, zone), map.residents[zone]);
      return INCIDENCE_COLOURS[state.palette][breaks.filter((limit) => rate >= limit).length];
    },

    draw() {},
  };
}

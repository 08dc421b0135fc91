// The epidemic curves beside the map, with a cursor on the date.

const CURVE = { height: 160, left: 42, right: 8, top: 10, bottom: 22 };
const [LOW, MEDIAN, HIGH] = [0, 1, 2];

function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** Pairs of a day and its label, no more than `most` of them. */
function dateTicks(most) {
  const days = [...Array(DATA.days).keys()];
  const label = (day, from, to) => [day, formatDay(day).split(" ").slice(from, to).join(" ")];
  if (DATA.days < 70) return days.filter((day) => day % Math.ceil(DATA.days / most) === 0).map((day) => label(day, 0, 2));
  const months = [1, 2, 3, 6, 12, 24].find((step) => DATA.days / 30.4 / step <= most) ?? 48;
  const isTick = (date) => date.getUTCDate() === 1 && (12 * date.getUTCFullYear() + date.getUTCMonth()) % months === 0;
  return days.filter((day) => isTick(dateOf(day))).map((day) => label(day, months < 12 ? 1 : 2, 3));
}

function curveChart(curve, chooseDay) {
  const values = unpack(curve.values, Float32Array);
  const series = (scenario, quantile) => values.subarray((3 * scenario + quantile) * DATA.days).subarray(0, DATA.days);
  const reading = element("span");
  const svg = svgElement("svg", { role: "img", "aria-label": `${curve.title}, over the whole period` });
  const cursor = svgElement("line", { class: "cursor", y1: CURVE.top, y2: CURVE.height - CURVE.bottom });
  const node = element("div", element("p", element("strong", curve.title), reading), svg);
  Object.assign(node, { className: "curve", id: `curve-${curve.measure}` });
  let width = 0;
  let drawn = null;
  const plotWidth = () => width - CURVE.left - CURVE.right;
  const xOf = (day) => CURVE.left + (plotWidth() * day) / Math.max(DATA.days - 1, 1);

  function plot(scenario) {
    const top = Math.max(largest(series(scenario, HIGH)), largest(series(0, HIGH)), curve.beds ?? 0, 1);
    const yOf = (value) => CURVE.top + (CURVE.height - CURVE.top - CURVE.bottom) * (1 - value / top);
    const points = (of, quantile) =>
      Array.from(series(of, quantile), (value, day) => `${xOf(day).toFixed(1)},${yOf(value).toFixed(1)}`);
    const rule = (kind, value) =>
      svgElement("line", { class: kind, x1: CURVE.left, x2: width - CURVE.right, y1: yOf(value), y2: yOf(value) });
    const text = (words, x, y, anchor) => svgElement("text", { x, y, "text-anchor": anchor }, words);
    const shapes = [];
    if (DATA.projectedFrom !== null) {
      const x = xOf(DATA.projectedFrom);
      const size = { width: width - CURVE.right - x, height: yOf(0) - CURVE.top };
      shapes.push(svgElement("rect", { class: "projected", x, y: CURVE.top, ...size }));
      shapes.push(text("data end", x - 4, CURVE.top + 10, "end"));
    }
    for (let value = 0; value <= top; value += roundDown(top / 2)) {
      const words = value.toLocaleString("en-US", { notation: "compact" });
      shapes.push(rule("grid", value), text(words, CURVE.left - 6, yOf(value) + 4, "end"));
    }
    for (const [day, words] of dateTicks(Math.max(Math.floor(plotWidth() / 66), 1))) {
      shapes.push(svgElement("line", { class: "grid", x1: xOf(day), x2: xOf(day), y1: CURVE.top, y2: yOf(0) + 4 }));
      if (xOf(day) < width - 26) shapes.push(text(words, xOf(day), CURVE.height - 5, "middle"));
    }
    const band = [...points(scenario, LOW), ...points(scenario, HIGH).reverse()];
    shapes.push(svgElement("polygon", { class: "band", points: band.join(" ") }));
    if (scenario) shapes.push(svgElement("polyline", { class: "reference", points: points(0, MEDIAN).join(" ") }));
    shapes.push(svgElement("polyline", { class: "median", points: points(scenario, MEDIAN).join(" ") }));
    if (curve.beds !== null) {
      const y = yOf(curve.beds) + (curve.beds > 0.9 * top ? 12 : -4);
      shapes.push(rule("beds", curve.beds), text(`${formatCount(curve.beds)} beds`, width - CURVE.right, y, "end"));
    }
    svg.setAttribute("viewBox", `0 0 ${width} ${CURVE.height}`);
    svg.replaceChildren(...shapes, cursor);
  }

  function pick(event) {
    if (event.buttons !== 1) return;
    const x = event.clientX - svg.getBoundingClientRect().left;
    chooseDay(Math.round(((x - CURVE.left) / plotWidth()) * (DATA.days - 1)));
  }
  for (const type of ["pointerdown", "pointermove"]) svg.addEventListener(type, pick);

  return {
    node,
    peakDay: series(0, MEDIAN).indexOf(largest(series(0, MEDIAN))),
    draw({ scenario, day }) {
      width = node.clientWidth;
      if (drawn !== `${scenario} ${width}`) plot(scenario);
      drawn = `${scenario} ${width}`;
      for (const end of ["x1", "x2"]) cursor.setAttribute(end, xOf(day));
      const [low, median, high] = [LOW, MEDIAN, HIGH].map((quantile) => formatCount(series(scenario, quantile)[day]));
      reading.textContent = DATA.hasBands ? `${median} (${low} to ${high})` : median;
    },
  };
}

// The controls, which hold the state that the map and the curves are drawn from.

const PLAY_SECONDS = 25;
const DRAG_PIXELS = 4;
const canvas = byId("canvas");
const tooltip = byId("tooltip");
const map = mapCanvas(canvas, DATA.map);
const layers = { zones: incidenceLayer(DATA.map), people: DATA.map.people && peopleLayer(DATA.map.people) };
const charts = DATA.curves.map((curve) => curveChart(curve, showDay));
let pointer = null;
let hovered = -1;
let drag = null;
let player = null;

function showLegend({ title, keys }) {
  const entries = keys.map(([colour, label]) => {
    const swatch = element("i");
    swatch.style.background = colour;
    return element("span", swatch, label);
  });
  byId("legend").replaceChildren(element("strong", title), ...entries);
}

function showTooltip(layer, state) {
  tooltip.hidden = hovered < 0;
  if (tooltip.hidden) return;
  tooltip.textContent = [DATA.map.names[hovered], ...layer.describe(state, hovered)].join("\n");
  const above = pointer.y - tooltip.offsetHeight - 12;
  tooltip.style.left = `${clamp(pointer.x + 12, 0, canvas.clientWidth - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${above < 0 ? pointer.y + 20 : above}px`;
}

function currentState() {
  const [day, scenario, zone] = ["day", "scenario", "zone"].map((id) => Number(byId(id).value));
  return { day, scenario, zone, hovered, palette: byId("palette").value };
}

const currentLayer = () => layers[byId("layer").value];

function draw() {
  const [layer, state] = [currentLayer(), currentState()];
  byId("date").textContent = formatDay(state.day);
  byId("day").setAttribute("aria-valuetext", formatDay(state.day));
  byId("curves").style.setProperty("--curve", DATA.colours[state.palette][INFECTIOUS]);
  map.draw(layer, state);
  for (const chart of charts) chart.draw(state);
  showLegend(layer.legend(state));
  showTooltip(layer, state);
  const [when, ...values] = layer.describe(state, state.zone);
  const place = element("strong", DATA.map.names[state.zone] ?? "Whole region");
  byId("readout").replaceChildren(place, `, ${when}`, element("br"), values.join(" · "));
}

function showDay(day) {
  byId("day").value = day;
  draw();
}

function setPlaying(playing) {
  clearInterval(player);
  player = null;
  byId("play").textContent = playing ? "Pause" : "Play";
  // A screen reader should not read out every frame.
  byId("readout").setAttribute("aria-live", playing ? "off" : "polite");
  if (!playing) return;
  const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const frameMs = calm ? 1000 : 80;
  const step = calm ? 7 : Math.ceil((DATA.days * frameMs) / (1000 * PLAY_SECONDS));
  if (currentState().day === DATA.days - 1) showDay(0);
  player = setInterval(() => {
    showDay(currentState().day + step);
    if (currentState().day === DATA.days - 1) setPlaying(false);
  }, frameMs);
}

function hover(point) {
  const before = hovered;
  pointer = point;
  hovered = point ? map.zoneAt(point.x, point.y) : -1;
  if (hovered === before) showTooltip(currentLayer(), currentState());
  else draw();
}

function pointOf(event) {
  const box = canvas.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

function on(id, type, act) {
  byId(id).addEventListener(type, (event) => {
    act(event);
    draw();
  });
}

// The dots exist for one scenario only, so each of the two choices gives way to the other.
const dotsScenario = DATA.scenarios.indexOf(DATA.map.people?.scenario);
on("layer", "change", () => {
  if (currentLayer() === layers.people) byId("scenario").value = dotsScenario;
});
on("scenario", "change", () => {
  if (currentState().scenario !== dotsScenario) byId("layer").value = "zones";
});
on("zone", "change", () => map.zoomBy(1, currentState().zone));
on("day", "input", () => setPlaying(false));
on("play", "click", () => setPlaying(player === null));
on("zoom-in", "click", () => map.zoomBy(2, currentState().zone));
on("zoom-out", "click", () => map.zoomBy(0.5, currentState().zone));
byId("palette").addEventListener("change", draw);

canvas.addEventListener("pointerdown", (event) => (drag = { ...pointOf(event), moved: false }));
canvas.addEventListener("pointerleave", () => hover(null));
canvas.addEventListener("pointermove", (event) => {
  const point = pointOf(event);
  if (!(drag && event.buttons === 1 && map.isZoomed())) return hover(point);
  if (!drag.moved && Math.hypot(point.x - drag.x, point.y - drag.y) < DRAG_PIXELS) return;
  map.panBy(point.x - drag.x, point.y - drag.y);
  drag = { ...point, moved: true };
  hovered = -1;
  draw();
});
on("canvas", "click", (event) => {
  const { x, y } = pointOf(event);
  if (!drag?.moved) byId("zone").value = map.zoneAt(x, y);
  drag = null;
});
addEventListener("keydown", (event) => event.key === "Escape" && hover(null));

function fitToPage() {
  map.resize();
  draw();
}

const byName = new Intl.Collator("en", { numeric: true });
const zoneOptions = DATA.map.names.map((name, zone) => new Option(name, zone));
for (const option of zoneOptions.sort((a, b) => byName.compare(a.text, b.text))) byId("zone").append(option);
byId("curves").append(...charts.map((chart) => chart.node));
byId("day").value = charts[0].peakDay;
if (layers.people) byId("scenario").value = dotsScenario;
fitToPage();
addEventListener("resize", fitToPage);

// The controls, which hold the state that the map and the curves are drawn from.

const PLAY_SECONDS = 25;
const DRAG_PIXELS = 4;
const canvas = byId("canvas");
const tooltip = byId("tooltip");
const map = mapCanvas(canvas, DATA.map);
const layers = { zones: incidenceLayer(DATA.map), people: DATA.map.people && peopleLayer(DATA.map.people) };
for (const [name, layer] of [...DATA.weekly.map((each) => [each.name, weeklyLayer(each)]), ...DATA.places.flatMap(seriesLayers)]) {
  layers[name] = layer;
  byId("layer").append(new Option(name, name));
}
const charts = DATA.curves.map((curve) => curveChart(curve, (day) => (showDay(day), remember())));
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
  return { day, scenario, zone, hovered, palette: byId("palette").value, whole: byId("whole").checked };
}

const currentLayer = () => layers[byId("layer").value];

function chooseZone(zone) {
  byId("zone").value = zone;
  map.zoomBy(1, zone);
  draw();
  remember();
}

/** The address holds the view, so that it can be sent on, and is still there after Back. */
const ADDRESS = ["layer", "scenario", "zone", "day", "palette"];
function remember() {
  const view = new URLSearchParams([...ADDRESS.map((id) => [id, byId(id).value]), ["whole", Number(byId("whole").checked)]]);
  history.replaceState(null, "", `#${view}`);
}

function recall() {
  const view = new URLSearchParams(location.hash.slice(1));
  if (view.has("layer")) {
    const isValid = (id) => id === "day" || [...byId(id).options].some((option) => option.value === view.get(id));
    for (const id of ADDRESS.filter(isValid)) byId(id).value = view.get(id);
    byId("whole").checked = view.get("whole") === "1";
    byId("map").scrollIntoView({ behavior: "instant" });
  }
  draw();
}

function draw() {
  const layer = currentLayer();
  byId("whole").disabled = !layer.sites || layer.isWeekly;
  byId("whole").checked &&= !byId("whole").disabled;
  const state = currentState();
  drawZoneCurve(layer.curve?.(state), state);
  // Pointing at the map changes no rank, and must not take the focus from one.
  if (hovered < 0) drawRanking(layer, state, chooseZone);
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
    hovered = -1;
    draw();
    remember();
  });
}

// Some layers exist for one scenario only, so each of the two choices gives way to the other.
const dotsScenario = DATA.scenarios.indexOf(DATA.map.people?.scenario);
on("layer", "change", () => {
  if (currentLayer() === layers.people) byId("scenario").value = dotsScenario;
  if (currentLayer().isBaseline) byId("scenario").value = 0;
});
on("scenario", "change", () => {
  const only = currentLayer() === layers.people ? dotsScenario : currentLayer().isBaseline ? 0 : currentState().scenario;
  if (currentState().scenario !== only) byId("layer").value = "zones";
});
on("zone", "change", () => map.zoomBy(1, currentState().zone));
on("day", "input", () => setPlaying(false));
on("play", "click", () => setPlaying(player === null));
on("zoom-in", "click", () => map.zoomBy(2, currentState().zone));
on("zoom-out", "click", () => map.zoomBy(0.5, currentState().zone));
for (const id of ["palette", "whole"]) on(id, "change", () => {});
on("search", "input", () => {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const [wanted, names] = [plain(byId("search").value), DATA.map.names.map(plain)];
  const zone = names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => name.includes(wanted));
  if (wanted && zone >= 0) chooseZone(zone);
});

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
for (const type of ["pageshow", "hashchange"]) addEventListener(type, recall);

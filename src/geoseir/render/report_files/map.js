// The map's canvas: its view, outlines and scale bar, and which zone lies under a point.

const MAP_MARGIN = 14;
const MAX_ZOOM = 16;

function mapCanvas(canvas, map) {
  const context = canvas.getContext("2d");
  const outlines = map.outlines.map((outline) => new Path2D(outline));
  const water = new Path2D(map.water);
  const middle = [map.width / 2, map.height / 2];
  let view = { zoom: 1, centre: middle };
  canvas.style.aspectRatio = clamp(map.width / map.height, 1.15, 1.7);

  /** A new view is a new object, by which the layers know it. */
  function look(zoom = view.zoom, centre = view.centre) {
    // A hidden or collapsed page has no room, and must still draw without error.
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.max(size, 4 * MAP_MARGIN));
    zoom = clamp(zoom, 1, MAX_ZOOM);
    centre = zoom > 1 ? [clamp(centre[0], 0, map.width), clamp(centre[1], 0, map.height)] : middle;
    const scale = zoom * Math.min((width - 2 * MAP_MARGIN) / map.width, (height - 2 * MAP_MARGIN) / map.height);
    const [left, top] = [width / 2 - centre[0] * scale, height / 2 - centre[1] * scale];
    view = { zoom, centre, width, height, scale, left, top };
    canvas.classList.toggle("zoomed", zoom > 1);
  }

  function inMapUnits(paint) {
    context.save();
    context.translate(view.left, view.top);
    context.scale(view.scale, view.scale);
    paint();
    context.restore();
  }

  function stroke(path, colour, pixels) {
    Object.assign(context, { strokeStyle: colour, lineWidth: pixels / view.scale, lineJoin: "round" });
    context.stroke(path);
  }

  function label(text, x, y, textAlign) {
    Object.assign(context, { font: "12px sans-serif", textAlign, textBaseline: "middle", lineJoin: "round" });
    Object.assign(context, { fillStyle: "#1c2733", strokeStyle: "#fff", lineWidth: 3 });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  function drawScaleBar() {
    const metresPerPixel = map.unitMetres / view.scale;
    const metres = roundDown((metresPerPixel * view.width) / 5);
    label(metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, 12, view.height - 24, "left");
    context.fillRect(12, view.height - 14, metres / metresPerPixel, 3);
  }

  function draw(layer, state) {
    const ratio = Math.max(devicePixelRatio, 2);
    Object.assign(canvas, { width: Math.round(view.width * ratio), height: Math.round(view.height * ratio) });
    context.scale(ratio, ratio);
    inMapUnits(() => {
      outlines.forEach((outline, zone) => {
        context.fillStyle = layer.fill(state, zone);
        context.fill(outline, "evenodd");
      });
      for (const outline of outlines) stroke(outline, "#53617160", outlines.length > 100 * view.zoom ? 0.4 : 0.9);
      context.fillStyle = "#c3dbea";
      context.fill(water, "evenodd");
    });
    layer.draw(context, view, state);
    inMapUnits(() => {
      for (const zone of new Set([state.zone, state.hovered].filter((each) => each >= 0))) {
        stroke(outlines[zone], "#fff", 4);
        stroke(outlines[zone], "#1c2733", 2);
      }
    });
    map.labels.forEach((text, zone) => {
      const [x, y] = map.centres[zone];
      label(text, view.left + x * view.scale, view.top + y * view.scale, "center");
    });
    if (map.unitMetres) drawScaleBar();
  }

  function zoneAt(x, y) {
    context.resetTransform();
    const point = [(x - view.left) / view.scale, (y - view.top) / view.scale];
    return outlines.findIndex((outline) => context.isPointInPath(outline, ...point, "evenodd"));
  }

  return {
    draw,
    zoneAt,
    resize: () => look(),
    zoomBy: (factor, zone) => look(view.zoom * factor, map.centres[zone]),
    panBy: (x, y) => look(view.zoom, [view.centre[0] - x / view.scale, view.centre[1] - y / view.scale]),
    isZoomed: () => view.zoom > 1,
  };
}

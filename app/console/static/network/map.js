// A network drawing that pans and zooms, with its controls and its key.
import { get } from "../core/api.js";
import { fill, h, live } from "../core/dom.js";
import { count, number } from "../core/format.js";
import { onThemeChange } from "../core/theme.js";
import { button } from "../ui/buttons.js";
import { geometryOf } from "./geometry.js";
import { listenForGestures, ZOOM_STEP } from "./gestures.js";
import { legend } from "./legend.js";
import { paint } from "./painter.js";
import { sceneOf } from "./scene.js";
import { describePoint } from "./tooltip.js";
import { Viewport } from "./viewport.js";

const KEYS_HELP = "Arrow keys pan, plus and minus zoom, and 0 shows it all.";

// Networks never change. Keeping the last one, with its viewport, lets a user step through blocks zoomed in.
let latest = {};

export async function loadNetwork(id, signal) {
  if (latest.id !== id) {
    const layout = await get(`/networks/${id}/layout`, {}, signal);
    const geometry = geometryOf(layout);
    latest = { id, layout, geometry, viewport: new Viewport(geometry) };
  }
  return latest;
}

export function drawingNote({ layout }) {
  const source = layout.coordinates === "file" ? "at the file's coordinates" : "laid out as a tree";
  return `${count(layout.buses.length, "bus", "buses")}, ${source}. Drag to pan, scroll to zoom.`;
}

/**
 * `shown` is what `sceneOf` takes, and `show(changes)` changes it. `mark([{ element, label }])` singles
 * elements out and pans to them. `reveal()` scrolls to the drawing.
 */
export function networkMap({ geometry, viewport }, shown = {}) {
  let scene = sceneOf(geometry, shown);
  const canvas = h("canvas", {
    tabindex: 0,
    role: "application",
    "aria-label": `Network drawing. ${KEYS_HELP}`,
  });
  const tooltip = h("div.tooltip", { hidden: true });
  const zoomLevel = h("span.zoom-level");
  const spoken = h("p.visually-hidden", { role: "status" });
  let marks = [];

  function paintNow() {
    tooltip.hidden = true;
    zoomLevel.textContent = `${number(100 * viewport.zoom)} %`;
    paint(canvas.getContext("2d"), scene, viewport, marks);
  }
  const repaint = onceAFrame(paintNow);

  function show(changes) {
    scene = sceneOf(geometry, Object.assign(shown, changes));
    repaint();
  }

  function mark(wanted) {
    marks = wanted
      .map(({ element, label }) => ({ part: geometry.byElement.get(element), label }))
      .filter(({ part }) => part);
    spoken.textContent = marks.length ? `Marked: ${marks.map(({ label }) => label).join("; ")}` : "";
    if (marks.length) viewport.show(marks.flatMap(({ part }) => (part.from ? [part.from, part.to] : part)));
    repaint();
  }

  listenForGestures(canvas, viewport, {
    onMove: repaint,
    onPoint: (point) => describePoint(tooltip, point, scene, viewport),
  });
  const frame = live("map-frame", (signal) => {
    keepSized(canvas, viewport, paintNow, signal);
    onThemeChange(() => show(), signal);
  });
  fill(frame, canvas, zoomControls(viewport, zoomLevel, repaint), tooltip, spoken);
  return Object.assign(h("div.map", frame, legend(shown.grid && shown.limits)), {
    show,
    mark,
    reveal: () => frame.scrollIntoView({ block: "nearest" }),
  });
}

function zoomControls(viewport, zoomLevel, repaint) {
  const control = (text, label, change) => button(text, () => repaint(change()), { kind: "icon", label });
  return h(
    "div.zoom-controls",
    zoomLevel,
    control("−", "Zoom out", () => viewport.zoomBy(1 / ZOOM_STEP)),
    control("+", "Zoom in", () => viewport.zoomBy(ZOOM_STEP)),
    control("Fit", "Fit the whole network", () => viewport.showAll()),
  );
}

function keepSized(canvas, viewport, paintNow, signal) {
  canvas.dataset.font = getComputedStyle(canvas).fontFamily;
  const observer = new ResizeObserver(() => {
    viewport.resize(canvas.clientWidth, canvas.clientHeight);
    canvas.width = Math.round(viewport.width * devicePixelRatio);
    canvas.height = Math.round(viewport.height * devicePixelRatio);
    canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
    paintNow();
  });
  observer.observe(canvas);
  signal.addEventListener("abort", () => observer.disconnect());
}

function onceAFrame(action) {
  let pending;
  return () => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(action);
  };
}

// Painting a scene onto a canvas.
import {
  paintCallouts,
  paintHalo,
  paintHotspot,
  paintLimit,
  paintSupply,
  paintTransformer,
} from "./symbols.js";

const OFF_SCREEN_PX = 30;
const LIMIT_ROOM_PX = 16;
const NUMBERED_FROM_PX = 40;
const OUTLINED_FROM_PX = 2.25;

/** `marks` are `{ part, label }`, to be singled out. */
export function paint(context, scene, viewport, marks) {
  const { palette } = scene;
  const spacing = scene.geometry.spacing * viewport.scale;
  const radius = Math.max(1.25, Math.min(6.5, spacing / 5));
  const at = (part) => [viewport.screenX(part.x), viewport.screenY(part.y)];
  const isInView = (part) => crossesView(viewport, part, part);
  context.clearRect(0, 0, viewport.width, viewport.height);
  for (const { part } of marks)
    paintHalo(context, at(part.from ?? part), at(part.to ?? part), radius, palette);
  paintStrokes(context, scene.strokes, viewport, Math.max(1, Math.min(2, radius / 2.5)));
  for (const supply of scene.geometry.supplies) paintSupply(context, at(supply), radius, palette);
  const buses = scene.buses.filter(({ part }) => isInView(part));
  paintBuses(context, buses, viewport, radius, palette);
  for (const { part, colour } of scene.transformers)
    paintTransformer(context, at(part), radius, colour, palette);
  if (spacing >= NUMBERED_FROM_PX) paintNumbers(context, buses, at, radius, palette);
  const limits = uncrowded(
    scene.limits.filter(({ part }) => isInView(part)),
    at,
    LIMIT_ROOM_PX,
    LIMIT_ROOM_PX,
  );
  for (const { part, state } of limits) paintLimit(context, at(part), radius, state, palette);
  for (const spot of scene.hotspots.toReversed()) paintHotspot(context, at(spot.part), spot, palette);
  const callouts = marks
    .filter(({ part }) => isInView(part))
    .map(({ part, label }) => ({ at: at(part), label }));
  paintCallouts(context, callouts, viewport, palette);
}

function crossesView({ screenX, screenY, width, height }, from, to) {
  const overlaps = (a, b, size) => Math.max(a, b) > -OFF_SCREEN_PX && Math.min(a, b) < size + OFF_SCREEN_PX;
  return overlaps(screenX(from.x), screenX(to.x), width) && overlaps(screenY(from.y), screenY(to.y), height);
}

function paintStrokes(context, strokes, viewport, width) {
  const { screenX, screenY } = viewport;
  context.lineCap = "butt";
  for (const { colour, weight, isDashed, parts } of strokes) {
    Object.assign(context, { strokeStyle: colour, lineWidth: weight * width });
    context.setLineDash(isDashed ? [4, 4] : []);
    context.beginPath();
    for (const { from, to } of parts) {
      if (!crossesView(viewport, from, to)) continue;
      context.moveTo(screenX(from.x), screenY(from.y));
      context.lineTo(screenX(to.x), screenY(to.y));
    }
    context.stroke();
  }
  context.setLineDash([]);
}

function paintBuses(context, buses, { screenX, screenY }, radius, palette) {
  let filled;
  Object.assign(context, { strokeStyle: palette.muted, lineWidth: 0.8 });
  for (const { part, colour } of buses) {
    if (colour !== filled) context.fillStyle = filled = colour;
    const [x, y] = [screenX(part.x), screenY(part.y)];
    if (radius < OUTLINED_FROM_PX) {
      // At this size a square looks the same as a disc, and is several times faster to draw.
      context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      continue;
    }
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }
}

function paintNumbers(context, buses, at, radius, palette) {
  Object.assign(context, { fillStyle: palette.muted, textAlign: "left", textBaseline: "alphabetic" });
  context.font = `11px ${context.canvas.dataset.font}`;
  for (const { part } of uncrowded(buses, at, 28, 14)) {
    const [x, y] = at(part);
    context.fillText(part.bus, x + radius + 2, y - radius + 1);
  }
}

/** The first item in each patch of the screen. Zooming in brings out the rest. */
function uncrowded(items, at, width, height) {
  const [left, top] = at({ x: 0, y: 0 }); // patches move with the network, so that panning does not flicker
  const patches = Map.groupBy(items, ({ part }) => {
    const [x, y] = at(part);
    return `${Math.round((x - left) / width)} ${Math.round((y - top) / height)}`;
  });
  return [...patches.values()].map(([first]) => first);
}

// A network's layout as points and segments on a plane, with y running down as on a screen.
import { highest, lowest } from "../core/figures.js";

const TREE_ASPECT = 1.4;

export function geometryOf(layout) {
  const project = projection(layout);
  const buses = layout.buses.map((bus) => ({ ...bus, ...project(bus), element: `bus ${bus.bus}` }));
  const busAt = new Map(buses.map((bus) => [bus.bus, bus]));
  const branches = layout.branches.map((branch) => {
    const [from, to] = [busAt.get(branch.from_bus), busAt.get(branch.to_bus)];
    return { ...branch, from, to, x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
  });
  const supplies = layout.external_grids.map((grid) => ({
    ...grid,
    x: busAt.get(grid.bus).x,
    y: busAt.get(grid.bus).y,
  }));
  const byElement = new Map([...buses, ...branches, ...supplies].map((part) => [part.element, part]));
  return { buses, branches, supplies, byElement, bounds: boundsOf(buses), spacing: typicalLength(branches) };
}

export function boundsOf(points) {
  const [left, right, top, bottom] = ["x", "y"].flatMap((axis) =>
    [lowest, highest].map((extreme) => extreme(points, (point) => point[axis])),
  );
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}

/** The bus within `reach` of a point, or else the branch. */
export function partNear({ buses, branches }, point, reach) {
  return (
    nearest(buses, (bus) => Math.hypot(bus.x - point.x, bus.y - point.y), reach) ??
    nearest(branches, (branch) => distanceToSegment(point, branch.from, branch.to), reach)
  );
}

function projection(layout) {
  const bounds = boundsOf(layout.buses);
  let stretch = 1;
  // A tree's columns and rows are not distances, so it is shaped to suit a window.
  if (layout.coordinates === "tree")
    stretch = bounds.width ? (TREE_ASPECT * (bounds.height || 1)) / bounds.width : 1;
  else if (isInDegrees(bounds)) stretch = Math.cos((bounds.y * Math.PI) / 180);
  return ({ x, y }) => ({ x: (x - bounds.x) * stretch, y: bounds.y - y });
}

/** A town in degrees is a speck far from the origin. A schematic is about as large as its distance from it. */
function isInDegrees({ x, y, width, height }) {
  const size = Math.max(width, height);
  return Math.abs(x) <= 180 && Math.abs(y) < 85 && size < 1 && Math.abs(y) > 10 * size;
}

function typicalLength(branches) {
  const lengths = branches.map(({ from, to }) => Math.hypot(from.x - to.x, from.y - to.y)).filter(Boolean);
  return lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 1;
}

function nearest(parts, distanceTo, reach) {
  let best = null;
  for (const part of parts) {
    const distance = distanceTo(part);
    if (distance <= reach) [best, reach] = [part, distance];
  }
  return best;
}

function distanceToSegment(point, from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = ((point.x - from.x) * dx + (point.y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.max(0, Math.min(1, along));
  return Math.hypot(from.x + share * dx - point.x, from.y + share * dy - point.y);
}

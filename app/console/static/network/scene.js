// What is to be drawn: a network's geometry, styled once by a block's power flow.
import { loadingStyle, paletteNow, voltageColour } from "./scales.js";

/** Without `grid`, a block's power flow, the network is drawn plain. `hotspots` are `{ element, share, rank }`. */
export function sceneOf(geometry, { grid, limits, hotspots = [] }) {
  const palette = paletteNow();
  const plainBranch = { colour: palette.edge, weight: 1 };
  const readings = readingsByElement(grid);
  const branches = geometry.branches.map((part) => {
    const percent = readings.get(part.element)?.loading_percent ?? null;
    return {
      part,
      ...(percent === null || !part.in_service ? plainBranch : loadingStyle(percent, limits, palette)),
    };
  });
  const buses = geometry.buses.map((part) => {
    const v_pu = readings.get(part.element)?.v_pu ?? null;
    const plain = part.energised ? palette.edge : palette.surface;
    return {
      part,
      colour: v_pu === null ? plain : voltageColour(v_pu, limits, palette),
      deviation: Math.abs((v_pu ?? 1) - 1),
    };
  });
  const marks = (grid?.limits ?? []).map(({ element, state }) => ({
    part: geometry.byElement.get(element),
    state,
  }));
  return {
    geometry,
    palette,
    readings,
    hotspots: hotspots
      .map((spot) => ({ ...spot, part: geometry.byElement.get(spot.element) }))
      .filter((spot) => spot.part),
    transformers: branches.filter(({ part }) => part.kind === "transformer"),
    // What matters most is drawn last, on top.
    strokes: strokesOf(branches).sort((a, b) => a.weight - b.weight),
    buses: buses.sort((a, b) => a.deviation - b.deviation),
    limits: marks.filter((mark) => mark.part).sort((a, b) => (b.state === "broken") - (a.state === "broken")),
  };
}

/** Branches that look alike are drawn in one stroke. */
function strokesOf(branches) {
  const alike = Map.groupBy(branches, ({ colour, part }) => `${colour} ${part.in_service}`);
  return [...alike.values()].map((group) => {
    const [{ colour, weight, part }] = group;
    return { colour, weight, isDashed: !part.in_service, parts: group.map((branch) => branch.part) };
  });
}

function readingsByElement(grid) {
  if (!grid) return new Map();
  const rows = [...grid.buses, ...grid.lines, ...grid.transformers, ...grid.external_grids];
  return new Map(rows.map((row) => [row.element ?? `bus ${row.bus}`, row]));
}

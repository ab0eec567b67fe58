// Seeing a block's power flow one phase at a time.
import { segmented } from "../../ui/buttons.js";

const CHOICES = { worst: "Worst phase", a: "Phase A", b: "Phase B", c: "Phase C" };

export const hasPhases = (grid) => Boolean(grid?.buses[0]?.phases);

export function phaseSwitch(grid, map) {
  const choose = (phase) => map.show({ grid: phase === "worst" ? grid : onPhase(grid, phase) });
  return hasPhases(grid) && segmented("Which phase", CHOICES, "worst", choose);
}

function onPhase(grid, phase) {
  const rows = (all) => all.map((row) => ({ ...row, ...row.phases[phase] }));
  return {
    ...grid,
    buses: rows(grid.buses),
    lines: rows(grid.lines),
    transformers: rows(grid.transformers),
    limits: grid.limits.filter((limit) => [null, "abc", phase].includes(limit.phase)),
  };
}

// The figures of the bus or branch under the pointer.
import { fill, h } from "../core/dom.js";
import { asGiven, kw, number, percent, perUnit, sentence } from "../core/format.js";
import { facts } from "../ui/layout.js";
import { partNear } from "./geometry.js";

const REACH_PX = 9;
const GAP_PX = 14;

/** Fills and places the tooltip, or hides it where nothing is near the point. */
export function describePoint(tooltip, point, scene, viewport) {
  const part =
    point && partNear(scene.geometry, viewport.planePoint(point.x, point.y), REACH_PX / viewport.scale);
  tooltip.hidden = !part;
  if (!part) return;
  const reading = scene.readings.get(part.element);
  const rows = part.from ? branchFacts(part, reading) : busFacts(part, reading);
  fill(
    tooltip,
    h("strong", sentence(part.element)),
    part.name && h("p.muted", part.name),
    facts(rows.filter(Boolean)),
  );
  const place = (at, size, room) => Math.max(0, at + GAP_PX + size < room ? at + GAP_PX : at - GAP_PX - size);
  tooltip.style.left = `${place(point.x, tooltip.offsetWidth, viewport.width)}px`;
  tooltip.style.top = `${place(point.y, tooltip.offsetHeight, viewport.height)}px`;
}

const byPhase = ({ phases }, write) => [phases.a, phases.b, phases.c].map(write).join(", ");

function busFacts(bus, reading) {
  const { load_kw, generation_kw } = reading ?? bus;
  return [
    !bus.energised && ["State", "Cut off"],
    reading && ["Voltage", `${perUnit(reading.v_pu)} pu`],
    reading?.phases && ["Phases A, B, C", byPhase(reading, ({ v_pu }) => perUnit(v_pu))],
    reading?.phases && ["Unbalance", `${number(reading.unbalance_percent, 2)} %`],
    ["Nominal", `${asGiven(bus.vn_kv)} kV`],
    ["Load", `${kw(load_kw)} kW`],
    ["Generation", `${kw(generation_kw)} kW`],
  ];
}

function branchFacts(branch, reading) {
  return [
    ["Buses", `${branch.from_bus} → ${branch.to_bus}`],
    !branch.in_service && ["State", "Out of service"],
    reading && ["Loading", `${percent(reading.loading_percent)} %`],
    reading?.phases && ["Phases A, B, C", byPhase(reading, (phase) => percent(phase.loading_percent))],
    reading && ["Flow", `${kw(reading.flow_kw)} kW`],
    branch.rating_kw !== null && ["Rating", `${number(branch.rating_kw)} kVA`],
  ];
}

// A day's energy by the hour, as a small SVG. Its widths are percentages, so its text keeps its size on a phone.
import { h } from "../core/dom.js";
import { highest, total } from "../core/figures.js";
import { number } from "../core/format.js";
import { shiftedBy, timeOfDay } from "../core/time.js";
import { isBefore, stepsOf } from "./calendar.js";

const [TOP, PLOT, BELOW] = [24, 170, 28];
const FLOWS = [
  { name: "import_kwh", style: "taken", sign: 1, title: "Taken" },
  { name: "export_kwh", style: "given", sign: -1, title: "Fed in" },
];

function shape(tag, attributes, ...content) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...content.flat(Infinity).filter(Boolean));
  return element;
}

/** Each hour is `{ start, bars, marks }`, and either may be null. What is fed in hangs below the axis. */
export function hourChart(hours, zone, description) {
  const peak = (name) => highest(hours, (hour) => Math.max(hour.bars?.[name] ?? 0, hour.marks?.[name] ?? 0));
  const ticks = ticksFor(peak("import_kwh"), peak("export_kwh"));
  const y = (kwh) => TOP + (PLOT * (ticks.at(-1) - kwh)) / (ticks.at(-1) - ticks[0]);
  const x = (at) => `${(100 * at) / hours.length}%`;

  const rule = (kwh) => [
    shape("line", { class: kwh ? "rule" : "axis", x1: 0, x2: "100%", y1: y(kwh), y2: y(kwh) }),
    shape("text", { x: -6, y: y(kwh) + 4, "text-anchor": "end" }, number(Math.abs(kwh), 0, 3)),
  ];
  const column = ({ start, bars, marks }, at) => [
    FLOWS.map(({ name, style, sign }) => {
      const [bar, mark] = [bars, marks].map((row) => row?.[name] > 0 && y(sign * row[name]));
      const box = { x: x(at + 0.12), width: x(0.76), y: Math.min(bar, y(0)), height: Math.abs(bar - y(0)) };
      return [
        bar && shape("rect", { class: style, rx: 1.5, ...box }),
        mark && shape("line", { class: "mark", x1: x(at + 0.04), x2: x(at + 0.96), y1: mark, y2: mark }),
      ];
    }),
    /^(00|06|12|18):/.test(timeOfDay(start, zone)) &&
      shape(
        "text",
        { x: x(at), y: TOP + PLOT + 20, "text-anchor": at ? "middle" : "start" },
        timeOfDay(start, zone),
      ),
  ];
  const unit = shape("text", { x: -6, y: 10, "text-anchor": "end" }, "kWh");
  const size = { width: "100%", height: TOP + PLOT + BELOW, role: "img", "aria-label": description };
  const keys = FLOWS.filter(({ name }) => peak(name) > 0).map(({ style, title }) => h(`li.${style}`, title));
  return h(
    "div.hour-chart",
    shape("svg", size, unit, ticks.map(rule), hours.map(column)),
    h("ul.chart-keys", keys, hours.some((hour) => hour.marks) && h("li.mark", "Forecast")),
  );
}

/** Round figures from below the greatest export to above the greatest import. */
function ticksFor(up, down) {
  const rough = Math.max(up + down, 0.04) / 4;
  const scale = 10 ** Math.floor(Math.log10(rough));
  const step = scale * [1, 2, 5, 10].find((factor) => factor * scale >= rough);
  const [below, above] = [Math.ceil(down / step), Math.max(Math.ceil(up / step), down ? 0 : 1)];
  return Array.from({ length: below + above + 1 }, (_, at) => (at - below) * step);
}

export const sumsOf = (rows) => ({
  import_kwh: total(rows, (row) => row.import_kwh),
  export_kwh: total(rows, (row) => row.export_kwh),
});

/** A day's 23, 24 or 25 hours. One with no rows has no `sums`. */
export function byHour(day, rows, zone) {
  return stepsOf(day, 60, zone).map((start) => {
    const end = shiftedBy(start, 60);
    const own = rows.filter((row) => !isBefore(row.block_start, start) && isBefore(row.block_start, end));
    return { start, sums: own.length ? sumsOf(own) : null };
  });
}

// The household's meter on one day, and its forecast for tomorrow.
import { list } from "../core/api.js";
import { h } from "../core/dom.js";
import { number } from "../core/format.js";
import { addDays, clock, dayOf, isDay, longDay, today } from "../core/time.js";
import { dayPicker } from "../ui/day-picker.js";
import { pageHeader, panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { table } from "../ui/table.js";
import { daysRange, stepsOf } from "./calendar.js";
import { byHour, hourChart, sumsOf } from "./hour-chart.js";
import { figures, sentences } from "./parts.js";
import { energy, spells } from "./words.js";

const DAYS_BACK = [1, 7, 45];
const NOT_YET = "Readings come from the market's operator, often a day or more later.";

export async function meterPage({ market, participant, path, query, signal }) {
  const zone = market.timezone;
  const day = isDay(query.day) ? query.day : await latestReadDay(path, participant, zone, signal);
  const tomorrow = addDays(today(zone), 1);
  const [readings, forecasts, ahead] = await Promise.all([
    list(`${path}/meter-readings`, { day }, signal),
    list(`${path}/forecasts`, { day }, signal),
    day === tomorrow ? [] : list(`${path}/forecasts`, { day: tomorrow }, signal),
  ]);
  const shown = (title, content) => panel({ title }, content);
  const expected = (date, rows) => forecastOnly(date, rows, market);
  let content = emptyState("No readings for this day", NOT_YET);
  if (readings.length) content = metered(day, readings, forecasts, market);
  else if (forecasts.length)
    content = [
      sentences("There are no readings for this day yet. This is its forecast."),
      expected(day, forecasts),
    ];
  return [
    pageHeader({ title: "Your meter", actions: dayPicker(day, zone) }),
    shown(longDay(day), content),
    ahead.length > 0 && shown("Forecast for tomorrow", expected(tomorrow, ahead)),
  ];
}

/** Readings come late, so today would often be empty. */
async function latestReadDay(path, { active_until }, zone, signal) {
  const last = [today(zone), active_until && dayOf(active_until, zone)].filter(Boolean).sort()[0];
  for (const days of DAYS_BACK) {
    const rows = await list(`${path}/meter-readings`, daysRange(addDays(last, -days), last, zone), signal);
    if (rows.length) return dayOf(rows.at(-1).block_start, zone);
  }
  return last;
}

function metered(day, readings, forecasts, market) {
  const [bars, marks] = [readings, forecasts].map((rows) => byHour(day, rows, market.timezone));
  const hours = bars.map(({ start, sums }, at) => ({ start, bars: sums, marks: marks[at].sums }));
  const times = (quality) => {
    const starts = readings.filter((row) => row.quality === quality).map((row) => row.block_start);
    return starts.length > 0 && spells(starts, market);
  };
  const isPartial = readings.length < stepsOf(day, market.block_minutes, market.timezone).length;
  const notes = sentences(
    isPartial && "Some of this day's readings have not arrived.",
    times("estimated") && `The readings ${times("estimated")} are estimates.`,
    times("implausible") &&
      `The readings ${times("implausible")} look too high. Ask the operator to check them.`,
  );
  return dayView(hours, readings, ["You took", "You fed in"], notes, market);
}

function forecastOnly(day, forecasts, market) {
  const hours = byHour(day, forecasts, market.timezone).map(({ start, sums }) => ({ start, bars: sums }));
  const note = forecasts.every((row) => row.source === "history")
    ? "The forecast is what your meter has usually shown at each time of day. It does not know the weather."
    : "Your app or the market's operator gave this forecast.";
  return dayView(hours, forecasts, ["Expected to take", "Expected to feed in"], sentences(note), market);
}

function dayView(hours, rows, labels, notes, { timezone: zone }) {
  const { import_kwh, export_kwh } = sumsOf(rows);
  const totals = [[labels[0], energy(import_kwh)], export_kwh > 0 && [labels[1], energy(export_kwh)]];
  const figure = (title, name) => ({
    title,
    unit: "kWh",
    numeric: true,
    cell: (hour) => number(hour.bars?.[name], 2),
  });
  const columns = [
    { title: "Hour", cell: (hour) => clock(hour.start, zone) },
    figure("Taken", "import_kwh"),
    figure("Fed in", "export_kwh"),
  ];
  const label = `${labels[0]} and ${labels[1].toLowerCase()}, by the hour`;
  return [
    figures(totals),
    hourChart(hours, zone, `${label}. The table below has the figures.`),
    h("div.small-print", notes),
    h("details", h("summary", "Hour by hour"), table({ label, columns, rows: hours })),
  ];
}

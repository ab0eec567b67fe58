// Dry runs of one day under different rules, side by side.
import { comparisonCharts } from "../../charts/comparison.js";
import { send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { longDay } from "../../core/time.js";
import { button } from "../../ui/buttons.js";
import { dayPicker } from "../../ui/day-picker.js";
import { form } from "../../ui/form.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { resultsPanel } from "./results.js";
import { runsEditor } from "./runs.js";
import { verdict } from "./verdict.js";

const PRESETS = {
  "DC against AC": [{ network_check: "dc" }, { network_check: "ac" }],
  "Balanced against three phases": [{ network_check: "ac" }, { network_check: "three_phase" }],
  "Full against short delivery": [{ min_delivery_percent: 100 }, { min_delivery_percent: 0 }],
  "Merit order against grid-aware": [{ matching: "merit_order" }, { matching: "grid_aware" }],
};

export function comparePage({ market, path, day }) {
  const editor = runsEditor(market, Object.values(PRESETS)[0]);
  const hint = "Each run clears the day's orders afresh, cleared blocks too. Nothing is stored.";
  const results = h("div", emptyState("No runs yet", hint));
  const compare = () => {
    const runs = editor.runs();
    const load = async (signal) => resultsOf(market, await dryRuns(path, day, runs, signal));
    fill(results, region(load, { loadingText: `Clearing the day ${runs.length} ways…` }));
    results.scrollIntoView({ block: "nearest" });
  };
  const runForm = form({ submit: "Compare", beside: editor.addButton, action: compare }, editor);
  const preset = ([text, changes]) =>
    button(text, () => {
      editor.reset(changes);
      compare();
    });
  return [
    pageHeader({
      title: "Dry runs",
      subtitle: `${market.name} · ${longDay(day)}`,
      actions: dayPicker(day, market.timezone),
    }),
    panel(
      { title: "Rules to compare", note: "Run a common comparison, or set the rules yourself." },
      h("div.actions", Object.entries(PRESETS).map(preset)),
      runForm,
    ),
    results,
  ];
}

/** One at a time, which leaves the service's other solvers to real clearings. */
async function dryRuns(path, day, runs, signal) {
  const done = [];
  for (const run of runs) {
    const body = { day, dry_run: true, replay: true, ...run.rules };
    const clearing = await send("POST", `${path}/clearings`, body, { signal }).catch((error) => {
      throw signal.aborted ? error : Object.assign(error, { message: `${run.name}: ${error.message}` });
    });
    done.push({ ...run, blocks: clearing.blocks, error: clearing.error });
  }
  return done;
}

const resultsOf = (market, runs) => [
  verdict(market, runs),
  resultsPanel(market, runs),
  comparisonCharts(market, runs),
];

// What can be uploaded. A column is `[header, meaning]`. A kind with no `role` needs the operator's.
import { BLOCK_START, PARTICIPANT, TIME, TRADING_KINDS } from "./trading-kinds.js";

const PHASE = ["phase", "a, b or c for one phase. abc, the default, for all three."];

export const KINDS = {
  participants: {
    title: "Participants",
    noun: "participant",
    request: ["POST", "/participants/batch"],
    note: "Each gets a key of its own, which is shown once. The same file twice adds them twice.",
    required: [
      ["name", "What you call it."],
      ["bus", "Its bus's number in the network."],
    ],
    optional: [
      ["max_generation_kw", "Caps what it may sell."],
      ["max_load_kw", "Caps what it may buy."],
      PHASE,
      ["meter_ids", "What meter files call its meters, with ; between them."],
      ["active_from", `When it moves in. ${TIME}`],
      ["active_until", "When it moves out: the first block that it no longer takes part in."],
      ["vat_percent", "The VAT on what it sells."],
    ],
  },
  baselines: {
    title: "Baselines",
    noun: "baseline",
    role: "metering",
    request: ["PUT", "/baselines"],
    note: "What flows at each bus whatever is traded. A row replaces any earlier one for its bus, phase and block.",
    required: [
      ["bus", "Its number in the network."],
      BLOCK_START,
      ["load_kwh", "Energy taken in the block."],
      ["generation_kwh", "Energy fed in during the block."],
    ],
    optional: [
      ["reactive_kvarh", "Reactive energy consumed."],
      ["min_load_kwh", "The least load at the bus, trades included."],
      ["max_load_kwh", "The most load."],
      ["min_generation_kwh", "The least generation."],
      ["max_generation_kwh", "The most generation."],
      PHASE,
    ],
  },
  readings: {
    title: "Meter readings",
    noun: "reading",
    role: "metering",
    request: ["PUT", "/meter-readings"],
    note: "One row for each participant and block. A corrected reading replaces the earlier one.",
    see: ["meters", "Import a utility's own file instead"],
    required: [PARTICIPANT, BLOCK_START],
    optional: [
      ["import_kwh", "Energy taken in the block. Give this, the next, or both."],
      ["export_kwh", "Energy fed in. A direction that is left out keeps its stored value."],
    ],
  },
  forecasts: {
    title: "Forecasts",
    noun: "forecast",
    role: "metering",
    request: ["PUT", "/forecasts"],
    note: "What the meters are expected to show. Without one, a participant's past readings are used.",
    required: [PARTICIPANT, BLOCK_START],
    optional: [
      ["import_kwh", "Energy to be taken in the block. Blank: none."],
      ["export_kwh", "Energy to be fed in. Blank: none."],
    ],
  },
  tariffs: {
    title: "Tariffs",
    noun: "tariff",
    request: ["PUT", "/tariffs"],
    note: "Each row gives at least one price. A later row replaces an earlier one where they overlap.",
    shownAt: "tariffs",
    required: [["start", TIME]],
    optional: [
      ["end", "The first block that is left out. Blank: until further notice."],
      ["participant", "Its name. Blank: the tariff is for everybody."],
      ["retail_price_per_kwh", "For energy from the grid."],
      ["feed_in_price_per_kwh", "For energy fed into the grid."],
      ["network_fee_per_kwh", "Paid by the buyer of a trade. On a cleared block it is final."],
    ],
  },
  ...TRADING_KINDS,
};

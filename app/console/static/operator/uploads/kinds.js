// What can be uploaded as CSV. A column is `[title, meaning]`.

const PARTICIPANT = ["participant", "Its name. Or give participant_id instead."];
const BLOCK_START = ["block_start", "Such as 2030-06-03 14:00. With no offset, it is market time."];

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
    ],
  },
  baselines: {
    title: "Baselines",
    noun: "baseline",
    request: ["PUT", "/baselines"],
    note: "What flows at each bus whatever is traded. A row replaces any earlier one for its bus and block.",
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
    ],
  },
  orders: {
    title: "Orders",
    noun: "order",
    request: ["POST", "/orders/batch"],
    note: "Orders placed for participants. The same file twice places them twice.",
    required: [
      PARTICIPANT,
      ["side", "buy or sell."],
      BLOCK_START,
      ["quantity_kwh", "Energy in the block."],
      ["price_per_kwh", "The most a buyer pays, or the least a seller takes."],
    ],
    optional: [
      ["unfilled", "drop, the default: only what clears flows. grid: the rest flows through the retailer."],
    ],
  },
  readings: {
    title: "Meter readings",
    noun: "reading",
    request: ["PUT", "/meter-readings"],
    note: "What the meters showed. A corrected reading reverses the earlier one in the ledger.",
    required: [
      PARTICIPANT,
      BLOCK_START,
      ["import_kwh", "Energy taken in the block."],
      ["export_kwh", "Energy fed in."],
    ],
    optional: [],
  },
};

// The orders and contracts that can be uploaded, in the form that kinds.js describes.

export const TIME = "Such as 2030-06-03 14:00. With no offset, it is market time.";
export const PARTICIPANT = ["participant", "Its name. Or give participant_id instead."];
export const BLOCK_START = ["block_start", TIME];

const SIDE = ["side", "buy or sell."];
const LIMIT = ["price_per_kwh", "The most a buyer pays, or the least a seller takes."];
const QUANTITY = ["quantity_kwh", "Energy in the block."];
const DEAL = [
  ["seller", "Its name."],
  ["buyer", "Its name."],
  ["price_per_kwh", "The price that they agreed."],
];
const REST = "drop: only what clears flows. grid: the rest flows through the retailer.";
const WINDOW = [
  ["start", `${TIME} Blank: the next block.`],
  ["end", "The first block that is left out. Blank: until it is cancelled."],
  ["from_time", "The time of day at which it begins, such as 22:00. Blank: all day."],
  ["to_time", "The time of day at which it stops, such as 06:00."],
  ["weekdays", "Such as 1;2;3;4;5, where 1 is Monday. Blank: every day."],
];

export const TRADING_KINDS = {
  orders: {
    title: "Orders",
    noun: "order",
    request: ["POST", "/orders/batch"],
    note: "Orders placed for participants. The same file twice places them twice.",
    required: [PARTICIPANT, SIDE, BLOCK_START, QUANTITY, LIMIT],
    optional: [["unfilled", `${REST} Blank: drop.`]],
  },
  contracts: {
    title: "Contracts",
    noun: "contract",
    request: ["POST", "/contracts/batch"],
    note: "Trades that two participants agreed for one block. The same file twice makes them twice.",
    required: [...DEAL, BLOCK_START, QUANTITY],
    optional: [
      ["seller_unfilled", `${REST} Blank: drop.`],
      ["buyer_unfilled", "The same, for the buyer."],
    ],
  },
  "standing-orders": {
    title: "Standing orders",
    noun: "standing order",
    request: ["POST", "/standing-orders/batch"],
    note: "Each becomes an order in every block of its window. The same file twice places them twice.",
    required: [PARTICIPANT, SIDE, LIMIT],
    optional: [
      ["power_kw", "Blank: what the participant is forecast to take or feed in."],
      ...WINDOW,
      ["unfilled", REST],
    ],
  },
  "standing-contracts": {
    title: "Standing contracts",
    noun: "standing contract",
    request: ["POST", "/standing-contracts/batch"],
    note: "Each becomes a contract in every block of its window. The same file twice makes them twice.",
    required: DEAL,
    optional: [
      ["power_kw", "A fixed power. Give either this or the next."],
      ["share_percent", "A share of what the seller is forecast to feed in."],
      ...WINDOW,
      ["unfilled", REST],
    ],
  },
  "flexible-orders": {
    title: "Flexible orders",
    noun: "flexible order",
    request: ["POST", "/flexible-orders/batch"],
    note: "Cars to charge by a deadline, and batteries. They need grid-aware matching.",
    required: [
      PARTICIPANT,
      ["kind", "deadline or battery."],
      ["end", `At most 7 days after the start. ${TIME}`],
      ["max_kw", "The highest power."],
    ],
    optional: [
      ["start", "Blank: the next block."],
      ["quantity_kwh", "For a deadline: the energy to buy."],
      ["price_per_kwh", "For a deadline: the most that it pays."],
      ["capacity_kwh", "For a battery: its highest level."],
      ["initial_kwh", "For a battery: its level at the start."],
      ["min_kwh", "For a battery: its lowest level. Blank: empty."],
      ["efficiency_percent", "For a battery: the share that it can sell again. Blank: 90."],
      ["buy_price_per_kwh", "For a battery: the most that it pays."],
      ["sell_price_per_kwh", "For a battery: the least that it takes."],
      ["repeat_daily", "true renews it each day at the same times."],
      ["repeat_until", "When it stops renewing."],
    ],
  },
};

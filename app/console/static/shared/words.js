// What the API's choices are called on the page.

export const MATCHING = { merit_order: "Merit order", max_volume: "Most volume", grid_aware: "Grid-aware" };

export const PRICING = {
  midpoint: "Midpoint",
  pay_as_ask: "Pay as ask",
  pay_as_bid: "Pay as bid",
  uniform: "Uniform",
};

export const NETWORK_CHECK = { ac: "AC check", three_phase: "Three-phase check", dc: "DC check" };

export const priceUnit = (market) => `${market.currency}/kWh`;

export const rulesInBrief = (rules) =>
  `${MATCHING[rules.matching]} · ${PRICING[rules.pricing]} · ${NETWORK_CHECK[rules.network_check]}`;

export const marketTime = (market) => `${market.block_minutes}-minute blocks in ${market.timezone} time`;

// The API's refusals, by their codes, in a household's words.
import { ApiError } from "../core/api.js";
import { energy, rate } from "./words.js";

const BY_CODE = {
  block_closed: () => "It is too late for that time. Choose a later one.",
  cap_exceeded: () => "That is more than your connection may trade at one time. Try a smaller amount.",
  self_trade: () => "You would be buying from yourself. Your price to buy must be below your price to sell.",
  participant_inactive: () => "You are not a member of this market at that time.",
  not_grid_aware: () => "This market cannot plan for a car or a battery.",
  too_many_open_orders: () => "You have too many choices and orders running. Stop some of them first.",
  price_out_of_range: allowedPrices,
  quantity_too_small: ({ min_quantity_kwh: least, block_minutes }) =>
    least
      ? `This market trades at least ${energy(least)} in ${block_minutes} minutes.`
      : "That is too little.",
};
const BY_STATUS = {
  403: "Only the market's operator can do that.",
  404: "That is no longer there.",
  409: "That has changed or ended since this page was loaded. Load the page again.",
  422: "That is not possible. Check what you entered.",
  429: "That was a lot at once. Wait a minute, and try again.",
};
const OUTAGE = "The service has a problem at the moment. Try again in a few minutes.";

export function allowedPrices(market) {
  const [least, most] = [market.min_price_per_kwh, market.max_price_per_kwh].map(
    (bound) => bound !== null && rate(bound, market),
  );
  if (least && most) return `This market allows prices from ${least} to ${most}.`;
  if (least || most) return `This market allows no price ${least ? `below ${least}` : `above ${most}`}.`;
  return "This market does not allow that price.";
}

/** Runs `work`. If the API refuses it, the error says why in one plain sentence. */
export async function plainly(market, work) {
  try {
    return await work();
  } catch (error) {
    // With no status the service was not reached, which is already said plainly.
    if (!(error instanceof ApiError) || !error.status) throw error;
    const code = error.faults[0]?.code ?? error.code;
    const detail = BY_CODE[code]?.(market) ?? BY_STATUS[error.status] ?? OUTAGE;
    throw new ApiError(error.status, { detail, request_id: error.requestId });
  }
}

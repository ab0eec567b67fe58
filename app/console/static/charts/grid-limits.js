// The limit lines that the voltage and loading charts share.
import { limit } from "./by-block.js";

const LIMIT = "var(--bad)";

/** A cleared block has the limits that it was cleared under. The others have the market's. */
const limitOf = (name, market) => (block) => (block.rules ?? market).limits[name];

export function voltageLimits(market) {
  const pair = { legendgroup: "limits", hoverinfo: "skip", hovertemplate: null };
  return [
    limit("Limits", LIMIT, limitOf("v_max_pu", market), pair),
    limit("Limits", LIMIT, limitOf("v_min_pu", market), { ...pair, showlegend: false }),
  ];
}

export const loadingLimit = (market) => limit("Limit", LIMIT, limitOf("max_loading_percent", market));

export const unbalanceLimit = (market) => limit("Limit", LIMIT, limitOf("max_unbalance_percent", market));

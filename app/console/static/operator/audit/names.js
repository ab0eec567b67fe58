// The names behind the ids in audit entries. Each list is read once, and only when an entry needs it.
import { list } from "../../core/api.js";
import { spanText } from "../../shared/spans.js";

/** `learn(entries)` adds what they need to `names`, a map from ids. */
export function nameBook(markets, staff, signal) {
  const names = new Map([...markets, ...staff].map(({ id, name }) => [id, name]));
  const zones = new Map(markets.map(({ id, timezone }) => [id, timezone]));
  const readings = new Map();

  function read(path, nameOf = ({ name }) => name) {
    const note = (rows) => {
      for (const row of rows) names.set(row.id, nameOf(row));
    };
    if (!readings.has(path)) readings.set(path, list(path, {}, signal).then(note));
    return readings.get(path);
  }

  function needs({ market_id: market, action }) {
    const inMarket = (name, nameOf) => read(`/markets/${market}/${name}`, nameOf);
    const [kind] = action.split(".");
    return [
      ["network", "market"].includes(kind) && read("/networks"),
      market && inMarket("participants"),
      kind === "community" && inMarket("communities"),
      kind === "billing_run" && inMarket("billing-runs", (run) => `for ${spanText(run, zones.get(market))}`),
    ];
  }

  return { names, learn: (entries) => Promise.all(entries.flatMap(needs)) };
}

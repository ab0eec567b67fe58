// From nothing to a cleared trade, with types from openapi-typescript and no casts but for the events' JSON.
import createClient from "openapi-fetch";
import type { components, paths } from "./schema.js";

type Schemas = components["schemas"];

function ok<T>(reply: { data?: T; error?: Schemas["Problem"] }): T {
  if (reply.data === undefined) throw new Error(`${reply.error?.code}: ${reply.error?.detail}`);
  return reply.data;
}

function eventsIn(stream: string): Schemas["Event"][] {
  const field = (message: string, name: string) => message.match(new RegExp(`^${name}: (.*)$`, "m"))?.[1];
  return stream
    .split("\n\n")
    .filter((message) => field(message, "data"))
    .map((m) => ({ id: field(m, "id"), event: field(m, "event"), data: JSON.parse(field(m, "data") ?? "") }))
    .map((event) => event as Schemas["Event"]);
}

export async function trade(baseUrl: string, key: string) {
  const api = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${key}` } });
  const network = ok(await api.POST("/v1/networks", { body: { name: "CIGRE", builtin: "cigre_lv" } }));
  const rules = { name: "Elm Street", network_id: network.id, limits: { v_min_pu: 0.95 } };
  const path = { market_id: ok(await api.POST("/v1/markets", { body: rules })).id };
  const params = { path };

  const homes = [{ name: "Roof", bus: 12 }, { name: "Pump", bus: 16 }];
  ok(await api.POST("/v1/markets/{market_id}/participants/batch", { params, body: { items: homes } }));
  const block_start = "2030-06-03T11:00:00Z";
  const order = (participant: string, side: Schemas["Side"], price_per_kwh: string) =>
    api.POST("/v1/markets/{market_id}/orders", {
      params,
      body: { participant, side, block_start, quantity_kwh: 2, price_per_kwh },
    });
  ok(await order("Roof", "sell", "0.05"));
  ok(await order("Pump", "buy", "0.15"));
  const range = { start: block_start, end: "2030-06-03T11:15:00Z" };
  ok(await api.POST("/v1/markets/{market_id}/clearings", { params, body: range }));

  const change = { limits: { max_loading_percent: 80 } };
  const { limits } = ok(await api.PATCH("/v1/markets/{market_id}", { params, body: change }));
  const trades = ok(await api.GET("/v1/markets/{market_id}/trades", { params }));
  const statements = ok(await api.GET("/v1/markets/{market_id}/statements", { params }));
  const csv = await api.GET("/v1/markets/{market_id}/trades", {
    params: { path, query: { format: "csv" } },
    parseAs: "text",
  });
  const stream = await api.GET("/v1/markets/{market_id}/events", {
    params: { path, query: { follow: false }, header: { "Last-Event-ID": "0" } },
    parseAs: "text",
  });
  return {
    traded: trades.items.map((one) => one.cleared_kwh.toFixed(1)),
    payable: statements.items.map((one) => one.payable),
    limits: [limits.v_min_pu.toFixed(2), limits.max_loading_percent.toFixed(0)],
    csvRows: ok(csv).trim().split("\n").length,
    announced: eventsIn(ok(stream)).map((one) => (one.event === "block_cleared" ? one.data.cleared_kwh : null)),
    tooLate: (await order("Pump", "buy", "0.15")).error?.code,
  };
}

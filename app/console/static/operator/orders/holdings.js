// What waits for a clearing: placed orders and contracts, and the standing ones that it will turn into more.
import { total } from "../../core/figures.js";
import { get, list } from "../../core/api.js";
import { dayOf, shiftedBy, timeOfDay } from "../../core/time.js";
import { loadNetwork } from "../../network/map.js";

const MOST_ORDERS = 5000;

/** `waiting` are blocks that are not yet cleared. A long list of orders is cut short. */
export async function loadHoldings({ market, path }, waiting, signal) {
  const start = waiting[0].block_start;
  const range = { start, end: shiftedBy(waiting.at(-1).block_start, market.block_minutes) };
  const [orders, contracts, standingOrders, standingContracts, flexible, participants, network] =
    await Promise.all([
      get(`${path}/orders`, { ...range, status: "open", limit: MOST_ORDERS }, signal),
      list(`${path}/contracts`, range, signal),
      list(`${path}/standing-orders`, { status: "active" }, signal),
      list(`${path}/standing-contracts`, { status: "confirmed" }, signal),
      list(`${path}/flexible-orders`, { status: "open" }, signal),
      list(`${path}/participants`, {}, signal),
      loadNetwork(market.network_id, signal),
    ]);
  const starts = new Set(waiting.map((block) => block.block_start));
  const readings = [...starts].map((each) => readingOf(each, market.timezone));
  const applies = (window) => readings.some((reading) => isWithin(window, reading));
  const contractsThat = (status) =>
    contracts.filter((each) => each.status === status && starts.has(each.block_start));
  const active = participants.filter((each) => applies({ start: each.active_from, end: each.active_until }));
  return {
    waiting,
    orders: orders.items,
    contracts: contractsThat("confirmed"),
    offers: contractsThat("pending"),
    standingOrders: standingOrders.filter(applies),
    standingContracts: standingContracts.filter(applies),
    flexible: flexible.filter((order) => applies(windowOf(order, market.timezone))),
    participants: active,
    names: new Map(participants.map(({ id, name }) => [id, name])),
    loadBuses: loadBuses(network.layout, active),
  };
}

/** A block's own count includes the orders that standing and flexible ones would make. */
export const placedCount = ({ waiting }) =>
  total(waiting, (block) => block.order_count - (block.standing_order_count ?? 0));

export const standingCount = ({ standingOrders, standingContracts, flexible }) =>
  standingOrders.length + standingContracts.length + flexible.length;

/** The buses at which something is known to be connected. */
function loadBuses(layout, participants) {
  const inFile = layout.buses.filter((bus) => bus.has_load && bus.energised);
  return new Set([...inFile, ...participants].map(({ bus }) => bus));
}

function readingOf(start, zone) {
  const weekday = new Date(dayOf(start, zone)).getUTCDay() || 7;
  return { instant: Date.parse(start), time: timeOfDay(start, zone), weekday };
}

function windowOf({ start, end, repeat_daily, repeat_until }, zone) {
  if (!repeat_daily) return { start, end };
  return { start, end: repeat_until, from_time: timeOfDay(start, zone), to_time: timeOfDay(end, zone) };
}

function isWithin({ start, end, from_time, to_time, weekdays }, { instant, time, weekday }) {
  if ((start && instant < Date.parse(start)) || (end && instant >= Date.parse(end))) return false;
  const [from, to] = [from_time ?? "00:00", to_time ?? "24:00"];
  const isOn = (day) => !weekdays || weekdays.includes(day);
  if (from < to) return from <= time && time < to && isOn(weekday);
  // A night belongs to the day on which it begins.
  return time >= from ? isOn(weekday) : time < to && isOn(weekday - 1 || 7);
}

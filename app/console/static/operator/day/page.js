// A market's day: its figures, its charts and its blocks.
import { dayCharts } from "../../charts/day.js";
import { get, list } from "../../core/api.js";
import { count } from "../../core/format.js";
import { clock, longDay } from "../../core/time.js";
import { marketTime } from "../../shared/words.js";
import { button, linkButton } from "../../ui/buttons.js";
import { dayPicker } from "../../ui/day-picker.js";
import { notice, pageHeader } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { blockHref, marketHref } from "../addresses.js";
import { hasFailed, isInsecure } from "../block-status.js";
import { openClearing } from "../clearing.js";
import { headline } from "../headline.js";
import { troubleNotices } from "../trouble.js";
import { blocksPanel } from "./blocks.js";

const MOST_LINKS = 16;

export function dayPage(context) {
  const { market, path, day } = context;
  const tableView = {};
  let waiting;
  const ask = () =>
    openClearing(context, { range: { day }, rangeText: longDay(day), waiting, onEnd: body.refresh });
  const clear = button("Clear the day", ask, { kind: "primary", disabled: true });

  async function load(signal) {
    const blocks = await list(`${path}/blocks`, { day }, signal);
    waiting = blocks.filter((block) => block.status !== "cleared");
    clear.disabled = waiting.length === 0;
    clear.textContent = waiting.length ? "Clear the day" : "All cleared";
    const results =
      waiting.length < blocks.length
        ? resultsOf(market, blocks)
        : await nothingCleared(context, blocks, signal);
    return [trouble(market, blocks), results, blocksPanel(context, blocks, tableView)];
  }

  const body = region(load, { follow: market });
  const actions = [dayPicker(day, market.timezone), clear];
  return [
    pageHeader({ title: longDay(day), subtitle: `${market.name} · ${marketTime(market)}`, actions }),
    body,
  ];
}

function resultsOf(market, blocks) {
  const onOpen = (block) => location.assign(blockHref(market, block.block_start));
  const cleared = blocks.filter((block) => block.status === "cleared").length;
  const partial = notice(
    "info",
    `These figures cover the ${cleared} of ${blocks.length} blocks cleared so far`,
  );
  return [
    cleared < blocks.length && partial,
    headline(market, blocks),
    dayCharts({ market, blocks, onOpen }),
  ];
}

function trouble(market, blocks) {
  const [failed, insecure] = [blocks.filter(hasFailed), blocks.filter(isInsecure)];
  const found = { failed, insecure, failed_count: failed.length, insecure_count: insecure.length };
  return troubleNotices(market, found, (start) => clock(start, market.timezone), MOST_LINKS);
}

async function nothingCleared({ market, path, day }, blocks, signal) {
  const orders = await get(`${path}/orders`, { day, status: "open", limit: 1 }, signal);
  const title = `None of this day's ${count(blocks.length, "block")} is cleared`;
  if (orders.items.length) {
    const preview = linkButton("Try a dry run", marketHref(market, "compare", { day }));
    return emptyState(
      title,
      "Orders are waiting. A dry run shows what would clear, and stores nothing.",
      preview,
    );
  }
  const upload = linkButton("Upload orders", marketHref(market, "uploads", { day, kind: "orders" }));
  return emptyState(
    title,
    "It has no open orders. Participants place their own, or you can upload them.",
    upload,
  );
}

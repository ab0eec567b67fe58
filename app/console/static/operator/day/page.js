// A market's day: the results of its cleared blocks, and what the others hold so far.
import { dayCharts } from "../../charts/day.js";
import { list } from "../../core/api.js";
import { may } from "../../core/session.js";
import { clock, longDay } from "../../core/time.js";
import { marketTime } from "../../shared/words.js";
import { button } from "../../ui/buttons.js";
import { dayPicker } from "../../ui/day-picker.js";
import { notice, pageHeader } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { blockHref } from "../addresses.js";
import { hasFailed, isInsecure } from "../block-status.js";
import { openClearing } from "../clearing.js";
import { headline } from "../headline.js";
import { troubleNotices } from "../trouble.js";
import { blocksPanel } from "./blocks.js";
import { waitingPart } from "./waiting.js";

const MOST_LINKS = 16;

export function dayPage(context) {
  const { me, market, path, day } = context;
  const views = { blocks: {}, placed: {}, standing: {} };
  const onOpen = (block) => location.assign(blockHref(market, block.block_start));
  const onChange = () => body.refresh();
  const ask = () => openClearing(context, { range: { day }, rangeText: longDay(day), onEnd: onChange });
  const clear = button("Clear the day", ask, { kind: "primary", disabled: true });

  async function load(signal) {
    const blocks = await list(`${path}/blocks`, { day }, signal);
    const waiting = blocks.filter((block) => block.status !== "cleared");
    clear.disabled = waiting.length === 0;
    clear.textContent = waiting.length ? "Clear the day" : "All cleared";
    return [
      trouble(market, blocks),
      waiting.length < blocks.length && resultsOf({ market, blocks, onOpen }, blocks.length - waiting.length),
      waiting.length > 0 &&
        (await waitingPart(context, { blocks, waiting, views, onOpen, onChange }, signal)),
      blocksPanel(context, blocks, views.blocks),
    ];
  }

  const body = region(load, { follow: market });
  const actions = [dayPicker(day, market.timezone), may(me, "operator") && clear];
  return [
    pageHeader({ title: longDay(day), subtitle: `${market.name} · ${marketTime(market)}`, actions }),
    body,
  ];
}

function resultsOf(day, clearedCount) {
  const { market, blocks } = day;
  const partial = `These figures cover the ${clearedCount} of ${blocks.length} blocks cleared so far`;
  return [clearedCount < blocks.length && notice("info", partial), headline(market, blocks), dayCharts(day)];
}

function trouble(market, blocks) {
  const [failed, insecure] = [blocks.filter(hasFailed), blocks.filter(isInsecure)];
  const found = { failed, insecure, failed_count: failed.length, insecure_count: insecure.length };
  return troubleNotices(market, found, (start) => clock(start, market.timezone), MOST_LINKS);
}

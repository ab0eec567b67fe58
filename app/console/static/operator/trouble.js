// What needs attention: the blocks that failed or break a limit, and a market's warnings.
import { h } from "../core/dom.js";
import { count, number } from "../core/format.js";
import { bullets, link, notice } from "../ui/layout.js";
import { blockHref } from "./addresses.js";

/** The API names the remedy as a program would set it. */
export const plainWarning = (text) => text.replace("`network_check: three_phase`", "The three-phase check");

export const marketWarnings = ({ warnings }) =>
  warnings.length > 0 &&
  notice("warning", "What the network check assumes", bullets(warnings.map(plainWarning)));

/** `trouble` is shaped like a market's overview. `label(start)` names a block. */
export function troubleNotices(market, trouble, label, mostLinks) {
  const links = (blocks, all) => {
    const shown = blocks
      .slice(0, mostLinks)
      .map(({ block_start }) => link(blockHref(market, block_start), label(block_start)));
    return h("p.links", shown, all > shown.length && h("span", `and ${number(all - shown.length)} more`));
  };
  const { failed, failed_count, insecure, insecure_count } = trouble;
  return [
    failed.length > 0 &&
      notice(
        "bad",
        `${count(failed_count, "block")} failed to clear`,
        h("p", failed[0].failure.cause),
        links(failed, failed_count),
      ),
    insecure.length > 0 &&
      notice(
        "bad",
        `${count(insecure_count, "block breaks", "blocks break")} a network limit`,
        links(insecure, insecure_count),
      ),
  ];
}

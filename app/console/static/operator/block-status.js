// The one word that says most about a block.
import { isCut } from "../shared/cuts.js";
import { badge } from "../ui/layout.js";

export const isInsecure = (block) => block.grid?.secure === false;

export const hasFailed = (block) => block.failure !== null;

export const isTroubled = (block) => hasFailed(block) || isInsecure(block);

export function blockBadge(block) {
  if (hasFailed(block)) return badge("bad", "Failed");
  if (isInsecure(block)) return badge("bad", "Insecure");
  if (isCut(block)) return badge("warning", "Cut");
  if (block.status === "cleared") return badge("good", "Cleared");
  return block.status === "open" ? badge("info", "Open") : badge("plain", "Closed");
}

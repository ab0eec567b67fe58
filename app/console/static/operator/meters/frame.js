// The header and the tabs of the pages about meters.
import { may } from "../../core/session.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { marketHref } from "../addresses.js";

export function metersFrame({ market, day, me }, current) {
  const parts = {
    meters: may(me, "metering") ? "Import" : "Imports",
    "meters/gaps": "Gaps",
    "meters/layouts": "Saved layouts",
  };
  const tab = ([part, text]) => [text, marketHref(market, part, { day }), part === current];
  return [
    pageHeader({ title: "Meters", subtitle: `${market.name} · Times in ${market.timezone} time` }),
    tabs("Meters", Object.entries(parts).map(tab)),
  ];
}

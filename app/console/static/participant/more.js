// The pages that a household needs less often.
import { href } from "../core/router.js";
import { pageHeader, panel } from "../ui/layout.js";
import { signposts } from "./parts.js";

const GROUPS = {
  "Your home": [
    ["/community", "Community", "Your share of your energy community."],
    ["/contracts", "Contracts", "Fixed prices with a neighbour, and offers."],
    ["/devices", "Devices", "Phones and computers that are signed in."],
  ],
  "In detail": [
    ["/trades", "Trades", "Each trade, with its price."],
    ["/orders", "Orders", "Buy or sell for one time of day, and see each order."],
    ["/schedule", "Schedule", "What you are to take or feed in through a day."],
    ["/statement", "Statement", "What you receive or owe for any days."],
  ],
};

export function morePage() {
  const signpost = ([path, title, text]) => ({ address: href(path), title, text });
  return [
    pageHeader({ title: "More" }),
    Object.entries(GROUPS).map(([title, pages]) => panel({ title }, signposts(pages.map(signpost)))),
  ];
}

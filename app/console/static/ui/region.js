// A part of a page that loads its own content, with loading and error states.
import { ApiError } from "../core/api.js";
import { live, refill } from "../core/dom.js";
import { followMarket } from "../core/events.js";
import { errorState, loadingState } from "./states.js";

/**
 * `load(signal)` returns the content. `refresh()` loads it again, leaving the old in view meanwhile.
 * With `follow`, a market, it refreshes whenever that market has news.
 */
export function region(load, { loadingText, follow } = {}) {
  let latest;
  const element = live("region", (signal) => {
    signal.addEventListener("abort", () => latest.abort());
    restart();
    if (follow) followMarket(follow, refresh, signal);
  });

  function restart() {
    refill(element, loadingState(loadingText));
    refresh();
  }

  async function refresh() {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    element.ariaBusy = "true";
    const content = await contentOrError(load, signal, restart);
    if (signal.aborted) return;
    refill(element, content);
    element.ariaBusy = "false";
  }

  return Object.assign(element, { refresh });
}

/** A region that begins to load when it comes near the window. Until then it is empty, and not busy. */
export function deferredRegion(load) {
  const place = live("deferred", (signal) => {
    const onChange = (entries) =>
      entries.some((entry) => entry.isIntersecting) && place.replaceWith(region(load));
    const observer = new IntersectionObserver(onChange, { rootMargin: "600px" });
    observer.observe(place);
    signal.addEventListener("abort", () => observer.disconnect());
  });
  return place;
}

export async function contentOrError(load, signal, retry) {
  try {
    return await load(signal);
  } catch (error) {
    if (!(error instanceof ApiError) && !signal.aborted) reportError(error);
    return errorState(error, retry);
  }
}

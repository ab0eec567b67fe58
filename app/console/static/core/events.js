// Following a market's events. EventSource cannot send the key in a header, so this reads the stream itself.
import { request } from "./api.js";
import { pause } from "./waiting.js";

const RECONNECT_MS = 3000;
const SETTLE_MS = 400;

/** Calls `onNews` once after each burst of events, until `signal` aborts. */
export async function followMarket(market, onNews, signal) {
  const position = {};
  let timer;
  const announce = () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || onNews(), SETTLE_MS);
  };
  while (!signal.aborted) {
    if (document.hidden) {
      await nextVisibilityChange(signal);
      announce();
    }
    // A stream that breaks is simply opened again. The page's own requests report an outage.
    await readStream(market, position, announce, signal).catch(() => {});
    if (!document.hidden) await pause(RECONNECT_MS);
  }
}

/** A hidden tab lets its stream go, because a browser allows only six connections to a host. */
async function readStream(market, position, announce, signal) {
  const whileVisible = new AbortController();
  const either = AbortSignal.any([signal, whileVisible.signal]);
  nextVisibilityChange(either).then(() => whileVisible.abort());
  try {
    const headers = position.id ? { "Last-Event-ID": position.id } : {};
    const response = await request("GET", `/markets/${market.id}/events`, { headers, signal: either });
    await readLines(response, (line) => {
      if (line.startsWith("id: ")) position.id = line.slice("id: ".length);
      if (line.startsWith("event: ")) announce();
    });
  } finally {
    whileVisible.abort();
  }
}

async function readLines(response, onLine) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop();
    lines.forEach(onLine);
  }
}

function nextVisibilityChange(signal) {
  return new Promise((resolve) =>
    document.addEventListener("visibilitychange", resolve, { once: true, signal }),
  );
}

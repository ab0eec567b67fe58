// Addresses. They live after the #, so the server has one page and any path prefix works.
import { queryText } from "./api.js";

export const href = (path, query) => `#${path}${queryText(query)}`;

export function go(path, query) {
  location.hash = href(path, query);
}

/** Loads and draws the current page again. */
export const redraw = () => dispatchEvent(new HashChangeEvent("hashchange"));

export function currentAddress() {
  const [path, query] = location.hash.slice(1).split("?");
  return { path: path || "/", query: Object.fromEntries(new URLSearchParams(query)) };
}

/** The first route whose pattern, such as `/networks/:network`, fits the path. */
export function matchRoute(routes, path) {
  for (const route of routes) {
    // Parameters go into API paths, so they hold only what ids and times do.
    const found = new RegExp(`^${route.path.replace(/:(\w+)/g, "(?<$1>[\\w:-]+)")}$`).exec(path);
    if (found) return { route, params: { ...found.groups } };
  }
  return null;
}

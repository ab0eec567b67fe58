// Calls to the public API. Addresses are relative to the page, so a path prefix needs no setting.
import { currentKey, signOut } from "./session.js";

const LARGEST_PAGE = 10_000;
const UNREACHABLE = "The service did not answer. Check your connection, and try again.";

export class ApiError extends Error {
  constructor(status, { detail, code = null, errors = [], request_id = null }) {
    super(detail);
    Object.assign(this, { status, code, faults: errors, requestId: request_id });
  }
}

/** The response, if it is a success. Otherwise this throws an `ApiError`. With `key: null`, none is sent. */
export async function request(
  method,
  path,
  { query, headers, root = "v1", key = currentKey(), ...rest } = {},
) {
  const options = {
    method,
    ...rest,
    headers: { ...(key && { Authorization: `Bearer ${key}` }), ...headers },
  };
  const response = await fetch(`${root}${path}${queryText(query)}`, options).catch((error) => {
    throw rest.signal?.aborted ? error : new ApiError(0, { detail: UNREACHABLE });
  });
  if (response.ok) return response;
  if (response.status === 401 && key && key === currentKey()) signOut(whySignedOut(key));
  throw new ApiError(response.status, await problemIn(response));
}

export const call = async (method, path, options) => (await request(method, path, options)).json();

export const get = (path, query, signal) => call("GET", path, { query, signal });

/** Every row of a list, over all its pages. */
export async function list(path, query, signal) {
  let rows = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, limit: LARGEST_PAGE, cursor }, signal);
    rows = rows.concat(page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return rows;
}

export function send(method, path, document, { headers, ...rest } = {}) {
  const body = JSON.stringify(document);
  return call(method, path, { ...rest, body, headers: { "Content-Type": "application/json", ...headers } });
}

const unanswered = new Map();

/** A POST that is safe to repeat: if its reply was lost, the next try carries the same idempotency key. */
export async function create(path, document, options) {
  const attempt = path + JSON.stringify(document);
  const key = unanswered.get(attempt) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  unanswered.delete(attempt);
  try {
    return await send("POST", path, document, { ...options, headers: { "Idempotency-Key": key } });
  } catch (error) {
    if (!(error.status >= 400 && error.status < 500)) unanswered.set(attempt, key);
    throw error;
  }
}

export function queryText(query = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

function whySignedOut(key) {
  if (key.startsWith("gcd_")) return "This device has been signed out. Ask for a new invitation.";
  if (key.startsWith("eyJ")) return "Your sign-in has ended. Sign in again to go on.";
  return "Your key is no longer valid. Sign in with the current one.";
}

/** A proxy in front of the service answers in its own way. */
async function problemIn(response) {
  const problem = await response.json().catch(() => null);
  return problem?.detail ? problem : { detail: `The service answered with status ${response.status}.` };
}

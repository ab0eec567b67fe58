// Single sign-on: OpenID Connect's code flow, with PKCE. The service exchanges the code.
import { ApiError, call, send } from "./api.js";
import { replaceAddress, SIGN_IN_ADDRESS } from "./session.js";

const PENDING = "gridclear.sign-on";
const AT_SERVICE = { root: "console/sign-on", key: null };

export const isOffered = async () => (await call("GET", "", AT_SERVICE)).offered;

export const isAnswered = () => /[?&](state|error)=/.test(location.search);

/** Leaves for the provider's page. */
export async function startSignOn() {
  if (!isSecureContext) throw refusal("Single sign-on needs this page to be served over https.");
  const { authorization_endpoint, client_id } = await call("GET", "/provider", AT_SERVICE);
  const [state, nonce, code_verifier] = [randomText(), randomText(), randomText()];
  const redirect_uri = location.origin + location.pathname;
  const address = location.hash === SIGN_IN_ADDRESS ? "" : location.hash;
  sessionStorage.setItem(PENDING, JSON.stringify({ state, address, nonce, code_verifier, redirect_uri }));
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(code_verifier));
  const proof = { code_challenge: base64url(new Uint8Array(digest)), code_challenge_method: "S256" };
  const query = { response_type: "code", scope: "openid", client_id, redirect_uri, state, nonce, ...proof };
  const url = new URL(authorization_endpoint);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  location.assign(url);
}

/** The provider's token. It takes the code out of the address, and puts back the page that was asked for. */
export async function finishSignOn() {
  const answer = new URLSearchParams(location.search);
  const { state, address = "", ...kept } = JSON.parse(sessionStorage.getItem(PENDING)) ?? {};
  sessionStorage.removeItem(PENDING);
  replaceAddress(address);
  if (answer.has("error")) throw refusal("The sign-on provider did not sign you in.");
  if (answer.get("state") !== state) throw refusal("This sign-in did not start in this tab. Try again.");
  return (await send("POST", "/token", { code: answer.get("code"), ...kept }, AT_SERVICE)).token;
}

const refusal = (detail) => new ApiError(401, { detail });

const randomText = () => base64url(crypto.getRandomValues(new Uint8Array(32)));

const base64url = (bytes) =>
  btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");

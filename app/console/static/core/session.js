// A pasted key or a provider's token lasts as long as the browser tab. A device's key stays until it signs out.
// Either leaves the browser only in the Authorization header.
const KEY = "gridclear.key";
const DEVICE = "gridclear.device";
const REASON = "gridclear.sign-out-reason";
const ROLES = ["viewer", "metering", "operator", "admin"];

export const SIGN_IN_ADDRESS = "#/sign-in";

/** `{ key, path, invitation }`, if an invitation has signed this browser in. */
export const storedDevice = () => JSON.parse(localStorage.getItem(DEVICE));

// Read once: a page must not start to act for somebody who has since signed in from another tab.
let device = storedDevice();

export const currentKey = () => sessionStorage.getItem(KEY) ?? device?.key ?? null;

export const isDevice = () => device !== null && currentKey() === device.key;

/** Whether `me` is staff with this role or a higher one. */
export const may = (me, role) => ROLES.indexOf(me.staff_role) >= ROLES.indexOf(role);

export const signIn = (key) => sessionStorage.setItem(KEY, key);

/** `session` is the reply to the `invitation`, which is spent by now. */
export function signInAsDevice(session, invitation) {
  if (device) endDevice();
  const path = `/markets/${session.market_id}/participants/${session.participant_id}/devices/${session.id}`;
  device = { key: session.api_key, path, invitation };
  localStorage.setItem(DEVICE, JSON.stringify(device));
  sessionStorage.removeItem(KEY);
}

/** Reloading drops everything that was read with the key. A forced sign-out keeps the page's address. */
export async function signOut(reason) {
  if (sessionStorage.getItem(KEY)) sessionStorage.removeItem(KEY);
  else if (device) {
    if (storedDevice()?.key === device.key) localStorage.removeItem(DEVICE);
    if (!reason) await endDevice();
  }
  if (reason) sessionStorage.setItem(REASON, reason);
  if (storedDevice()) replaceAddress(SIGN_IN_ADDRESS);
  else if (!reason) replaceAddress("");
  location.reload();
}

export function takeSignOutReason() {
  const reason = sessionStorage.getItem(REASON);
  sessionStorage.removeItem(REASON);
  return reason;
}

/** Leaves no entry in the browser's history. */
export const replaceAddress = (hash) => history.replaceState(null, "", location.pathname + hash);

/** Offline, the key is forgotten all the same, and the device stays listed until somebody signs it out. */
function endDevice() {
  const headers = { Authorization: `Bearer ${device.key}` };
  const signal = AbortSignal.timeout(5000);
  return fetch(`v1${device.path}`, { method: "DELETE", headers, signal }).catch(() => {});
}

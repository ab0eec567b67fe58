// The key lasts as long as the browser tab, and leaves it only in the Authorization header.
const KEY = "gridclear.key";
const REASON = "gridclear.sign-out-reason";

export const currentKey = () => sessionStorage.getItem(KEY);

export const signIn = (key) => sessionStorage.setItem(KEY, key);

/** Reloading drops everything that was read with the key. A forced sign-out keeps the page's address. */
export function signOut(reason) {
  sessionStorage.removeItem(KEY);
  if (reason) sessionStorage.setItem(REASON, reason);
  else history.replaceState(null, "", location.pathname);
  location.reload();
}

export function takeSignOutReason() {
  const reason = sessionStorage.getItem(REASON);
  sessionStorage.removeItem(REASON);
  return reason;
}

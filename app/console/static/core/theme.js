// The light and dark themes, for the switch and for what is drawn outside the reach of CSS.
const CHOICE = "gridclear.theme";

export const isDark = () => document.documentElement.dataset.theme === "dark";

/** A colour of styles/colours.css in the present theme: `token("ink")` is `#17222f` in the light one. */
export const token = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const onThemeChange = (listener, signal) => addEventListener("themechange", listener, { signal });

/** Switching back to the system's theme forgets the choice, so that the console follows the system again. */
export function switchTheme() {
  const wantsDark = !isDark();
  if (wantsDark === matchMedia("(prefers-color-scheme: dark)").matches) localStorage.removeItem(CHOICE);
  else localStorage.setItem(CHOICE, wantsDark ? "dark" : "light");
  // The browser tells only the other tabs.
  dispatchEvent(new StorageEvent("storage", { key: CHOICE }));
}

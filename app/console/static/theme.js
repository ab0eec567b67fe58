// Sets the theme before the first paint, which is why this is a blocking script and not a module.
// It is the system's, unless core/theme.js has stored a choice.
{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    const theme = localStorage.getItem("gridclear.theme") ?? (system.matches ? "dark" : "light");
    if (theme === document.documentElement.dataset.theme) return;
    document.documentElement.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
  };
  system.addEventListener("change", apply);
  addEventListener("storage", apply);
  apply();
}

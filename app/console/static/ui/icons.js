// Line icons on a grid of 24. Each stands beside a label, so screen readers pass over it.
const SVG = "http://www.w3.org/2000/svg";
const PATHS = {
  home: "M3 11.5 12 4l9 7.5M5.5 10v10h4.5v-6h4v6h4.5V10",
  choices: "M13.5 3 5 13.5h6L10.5 21 19 10.5h-6z",
  meter: "M4 20h16M7 16v-5M12 16V5M17 16V9",
  invoices: "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6",
  more: "M4 11h2v2H4zM11 11h2v2h-2zM18 11h2v2h-2z",
  menu: "M4 7h16M4 12h16M4 17h16",
  theme: "M19.5 14.5A8 8 0 0 1 9.5 4.5a8 8 0 1 0 10 10z",
  switch: "M8 9.5l4-4 4 4M8 14.5l4 4 4-4",
};

export function icon(name) {
  const [drawing, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  drawing.setAttribute("viewBox", "0 0 24 24");
  drawing.classList.add("line-icon");
  drawing.ariaHidden = "true";
  path.setAttribute("d", PATHS[name] ?? PATHS.more);
  drawing.append(path);
  return drawing;
}

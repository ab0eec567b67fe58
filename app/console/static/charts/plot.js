// Charts, drawn by plotly.js. Plotly reads markup in its labels, so no user's text is ever given to it.
import { ApiError } from "../core/api.js";
import { live } from "../core/dom.js";
import { onThemeChange, token } from "../core/theme.js";
import { region } from "../ui/region.js";

// The theme's colours. Any `var(--name)` in a chart is looked up each time that the chart is drawn.
export const COLOURS = {
  blue: "var(--blue)",
  sky: "var(--sky)",
  orange: "var(--orange)",
  vermilion: "var(--vermilion)",
  green: "var(--green)",
  pink: "var(--pink)",
  grey: "var(--grey)",
  slate: "var(--muted)",
  ink: "var(--ink)",
};

const AXIS = {
  fixedrange: true,
  automargin: true,
  gridcolor: "var(--rule)",
  zerolinecolor: COLOURS.grey,
  linecolor: COLOURS.grey,
};
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

let library;

/** `description` is what a screen reader hears. `xAxis(width)` lets the ticks suit the room. */
export function chart({ description, traces, xAxis, yAxis, layout, onPick, size = "medium" }) {
  const element = region(async () => {
    const Plotly = await loadLibrary();
    const layoutAt = (width) => ({ ...baseLayout(), ...layout, width, ...axes(xAxis(width), yAxis) });
    const plot = live("plot", (signal) => keepDrawn(Plotly, plot, { traces, layoutAt, onPick }, signal));
    return Object.assign(plot, { role: "img", ariaLabel: description });
  });
  element.classList.add("chart", size, ...(onPick ? ["pickable"] : []));
  return element;
}

export const axisTitle = (text) => ({ text, standoff: 8, font: { size: 12 } });

function keepDrawn(Plotly, plot, { traces, layoutAt, onPick }, signal) {
  let isDrawn = false;
  const draw = () => {
    if (!plot.clientWidth) return;
    const layout = { ...layoutAt(plot.clientWidth), height: plot.clientHeight };
    Plotly.react(plot, inTheme(traces), inTheme(layout), CONFIG);
    if (onPick && !isDrawn)
      plot.on("plotly_click", ({ points }) => points.length && onPick(points[0].pointIndex));
    isDrawn = true;
  };
  const observer = new ResizeObserver(draw);
  observer.observe(plot);
  onThemeChange(draw, signal);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    // Plotly may still be inside the click that led away from this page.
    setTimeout(() => Plotly.purge(plot), 1000);
  });
}

function inTheme(value) {
  if (typeof value === "string") return value.replace(/var\(--([\w-]+)\)/g, (_, name) => token(name));
  if (Array.isArray(value)) return value.map(inTheme);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, inTheme(each)]));
}

const axes = (x, y) => ({
  xaxis: { ...AXIS, showgrid: false, showline: true, ...x },
  yaxis: { ...AXIS, ticklabelstandoff: 4, ...y },
});

function baseLayout() {
  const family = getComputedStyle(document.body).fontFamily;
  return {
    font: { family, size: 12, color: COLOURS.slate },
    margin: { t: 8, r: 12, b: 28, l: 56 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: true,
    legend: {
      orientation: "h",
      traceorder: "normal",
      x: 0,
      y: 1.02,
      yanchor: "bottom",
      itemdoubleclick: false,
    },
    hoverlabel: {
      bgcolor: "var(--surface)",
      bordercolor: "var(--rule-strong)",
      font: { family, color: COLOURS.ink },
    },
    dragmode: false,
  };
}

/** The library is several megabytes, so it is fetched only when a chart first needs it. */
function loadLibrary() {
  library ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "console/plotly.min.js" });
    script.addEventListener("load", () => resolve(window.Plotly));
    script.addEventListener("error", () => {
      library = undefined;
      reject(new ApiError(0, { detail: "The chart library did not arrive." }));
    });
    document.head.append(script);
  });
  return library;
}

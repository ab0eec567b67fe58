// Charts, drawn by plotly.js. Plotly reads markup in its labels, so no user's text is ever given to it.
import { ApiError } from "../core/api.js";
import { live } from "../core/dom.js";
import { region } from "../ui/region.js";

// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness, and three greys.
export const COLOURS = {
  blue: "#0072b2",
  sky: "#56b4e9",
  orange: "#e69f00",
  vermilion: "#d55e00",
  green: "#009e73",
  pink: "#cc79a7",
  grey: "#aab4c0",
  slate: "#556274",
  ink: "#17222f",
};

const AXIS = {
  fixedrange: true,
  automargin: true,
  gridcolor: "#e9edf2",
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
  const observer = new ResizeObserver(() => {
    if (!plot.clientWidth) return;
    Plotly.react(plot, traces, { ...layoutAt(plot.clientWidth), height: plot.clientHeight }, CONFIG);
    if (onPick && !isDrawn)
      plot.on("plotly_click", ({ points }) => points.length && onPick(points[0].pointIndex));
    isDrawn = true;
  });
  observer.observe(plot);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    // Plotly may still be inside the click that led away from this page.
    setTimeout(() => Plotly.purge(plot), 1000);
  });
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
    hoverlabel: { bgcolor: "#fff", bordercolor: "#c9d1db", font: { family, color: COLOURS.ink } },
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

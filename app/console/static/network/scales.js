// Colours for voltage and loading. Neither scale sets red against green, and loading shows in width too.

const STEPS = 24;

export const VOLTAGE_COLOURS = ["#6a1f7a", "#b085c0", "#dde1e6", "#6fbf8b", "#0c6136"];
export const LOADING_COLOURS = ["#b4bfcc", "#c9b98a", "#e9a11b", "#d55e00", "#7d1508"];
export const UNKNOWN_COLOUR = "#7d8a9b";

const voltageRamp = ramp(VOLTAGE_COLOURS);
const loadingRamp = ramp(LOADING_COLOURS);

/** The voltage in the middle of the scale: nominal, unless the limits leave that out. */
export function middleVoltage({ v_min_pu, v_max_pu }) {
  return v_min_pu < 1 && v_max_pu > 1 ? 1 : (v_min_pu + v_max_pu) / 2;
}

export function voltageColour(v_pu, limits) {
  const middle = middleVoltage(limits);
  const room = v_pu < middle ? middle - limits.v_min_pu : limits.v_max_pu - middle;
  return voltageRamp[step(0.5 + (v_pu - middle) / room / 2)];
}

export function loadingStyle(percent, limits) {
  const index = step(percent / limits.max_loading_percent);
  // Most lines are lightly loaded, and a line of one pixel is much the fastest to draw.
  return { colour: loadingRamp[index], weight: Math.max(1, (2.8 * index) / STEPS) };
}

const step = (share) => Math.round(Math.max(0, Math.min(1, share)) * STEPS);

function ramp(colours) {
  const channels = colours.map((colour) => colour.match(/\w\w/g).map((pair) => parseInt(pair, 16)));
  return Array.from({ length: STEPS + 1 }, (_, index) => {
    const position = (index / STEPS) * (colours.length - 1);
    const [low, high] = [channels[Math.floor(position)], channels[Math.ceil(position)]];
    return `rgb(${low.map((value, at) => Math.round(value + (high[at] - value) * (position % 1))).join(" ")})`;
  });
}

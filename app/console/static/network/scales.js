// Colours for voltage and loading. Neither scale sets red against green, and loading shows in width too.
import { token } from "../core/theme.js";

const STEPS = 24;
const PLAIN = ["ink", "muted", "surface", "edge", "bad", "vermilion", "halo"];

// Tokens of styles/network.css. A sound voltage is grey, and either end of its band is a red.
export const VOLTAGE_COLOURS = ["too-low", "low", "sound", "high", "too-high"];
export const LOADING_COLOURS = ["idle", "busy", "high", "too-high"];

/** The present theme's colours. */
export function paletteNow() {
  return {
    ...Object.fromEntries(PLAIN.map((name) => [name, token(name)])),
    voltage: ramp(VOLTAGE_COLOURS.map(token)),
    loading: ramp(LOADING_COLOURS.map(token)),
  };
}

/** The voltage in the middle of the scale: nominal, unless the limits leave that out. */
export function middleVoltage({ v_min_pu, v_max_pu }) {
  return v_min_pu < 1 && v_max_pu > 1 ? 1 : (v_min_pu + v_max_pu) / 2;
}

export function voltageColour(v_pu, limits, palette) {
  const middle = middleVoltage(limits);
  const room = v_pu < middle ? middle - limits.v_min_pu : limits.v_max_pu - middle;
  return palette.voltage[step(0.5 + (v_pu - middle) / room / 2)];
}

export function loadingStyle(percent, limits, palette) {
  const index = step(percent / limits.max_loading_percent);
  // Most lines are lightly loaded, and a line of one pixel is much the fastest to draw.
  return { colour: palette.loading[index], weight: Math.max(1, (2.8 * index) / STEPS) };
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

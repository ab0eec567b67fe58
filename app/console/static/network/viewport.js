// Which part of the plane is in view. One scale serves both axes, so shapes keep their proportions.
import { boundsOf } from "./geometry.js";

const MARGIN_PX = 44;
const LONGEST_TYPICAL_BRANCH_PX = 600;
const COMFORTABLE_BRANCH_PX = 24;

export class Viewport {
  width = 1;
  height = 1;
  /** Relative to the whole network in view, so that a change of size keeps the same part in view. */
  zoom = 1;

  constructor(geometry) {
    this.geometry = geometry;
    this.showAll();
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    this.#setZoom(this.zoom);
  }

  screenX = (x) => (x - this.x) * this.scale + this.width / 2;
  screenY = (y) => (y - this.y) * this.scale + this.height / 2;

  planePoint(screenX, screenY) {
    return {
      x: this.x + (screenX - this.width / 2) / this.scale,
      y: this.y + (screenY - this.height / 2) / this.scale,
    };
  }

  showAll() {
    ({ x: this.x, y: this.y } = this.geometry.bounds);
    this.#setZoom(1);
  }

  /** Brings the points into view, near enough to tell buses apart. */
  show(points) {
    const bounds = boundsOf(points);
    const wanted = Math.min(0.8 * this.#scaleToFit(bounds), COMFORTABLE_BRANCH_PX / this.geometry.spacing);
    const zoom = wanted / this.#scaleToFit(this.geometry.bounds);
    if (zoom <= 1.25) return this.showAll();
    ({ x: this.x, y: this.y } = bounds);
    this.#setZoom(zoom);
  }

  /** The middle of the view stays over the network, so it cannot be lost. */
  panBy(rightPx, downPx) {
    const { x, y, width, height } = this.geometry.bounds;
    this.x = clamp(this.x - rightPx / this.scale, x - width / 2 - this.#slack, x + width / 2 + this.#slack);
    this.y = clamp(this.y - downPx / this.scale, y - height / 2 - this.#slack, y + height / 2 + this.#slack);
  }

  zoomBy(factor, screenX = this.width / 2, screenY = this.height / 2) {
    const anchor = this.planePoint(screenX, screenY);
    this.#setZoom(this.zoom * factor);
    this.panBy(screenX - this.screenX(anchor.x), screenY - this.screenY(anchor.y));
  }

  get #slack() {
    return Math.min(this.width, this.height) / 3 / this.scale;
  }

  #setZoom(zoom) {
    const whole = this.#scaleToFit(this.geometry.bounds);
    this.zoom = clamp(zoom, 0.5, Math.max(4, LONGEST_TYPICAL_BRANCH_PX / this.geometry.spacing / whole));
    this.scale = whole * this.zoom;
  }

  #scaleToFit({ width, height }) {
    const room = (side) => Math.max(1, side - 2 * MARGIN_PX);
    const { spacing } = this.geometry;
    return Math.min(
      room(this.width) / Math.max(width, spacing),
      room(this.height) / Math.max(height, spacing),
    );
  }
}

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

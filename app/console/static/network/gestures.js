// Panning and zooming by mouse, touch and keyboard.

export const ZOOM_STEP = 1.5;
const PAN_STEP_PX = 60;
const WHEEL_LINE_PX = 32;

const KEYS = {
  ArrowLeft: (viewport) => viewport.panBy(PAN_STEP_PX, 0),
  ArrowRight: (viewport) => viewport.panBy(-PAN_STEP_PX, 0),
  ArrowUp: (viewport) => viewport.panBy(0, PAN_STEP_PX),
  ArrowDown: (viewport) => viewport.panBy(0, -PAN_STEP_PX),
  "+": (viewport) => viewport.zoomBy(ZOOM_STEP),
  "=": (viewport) => viewport.zoomBy(ZOOM_STEP),
  "-": (viewport) => viewport.zoomBy(1 / ZOOM_STEP),
  0: (viewport) => viewport.showAll(),
};

/** `onMove()` follows each change of the viewport. `onPoint(point)` says where the pointer rests, or null. */
export function listenForGestures(canvas, viewport, { onMove, onPoint }) {
  listenToPointers(canvas, viewport, onMove, onPoint);
  canvas.addEventListener("keydown", (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key](viewport);
    onMove();
  });
  const onWheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad arrives as small turns of the wheel with Ctrl held.
    const pixels = event.deltaY * (event.deltaMode ? WHEEL_LINE_PX : 1) * (event.ctrlKey ? 4 : 1);
    viewport.zoomBy(Math.exp(-pixels / 450), event.offsetX, event.offsetY);
    onMove();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

function listenToPointers(canvas, viewport, onMove, onPoint) {
  const pressed = new Map();
  const pointOf = (event) => ({ x: event.offsetX, y: event.offsetY });
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointOf(event));
    onPoint(pointOf(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) return onPoint(pointOf(event));
    const before = gripOf(pressed);
    const after = gripOf(pressed.set(event.pointerId, pointOf(event)));
    viewport.panBy(after.x - before.x, after.y - before.y);
    if (before.spread && after.spread) viewport.zoomBy(after.spread / before.spread, after.x, after.y);
    onMove();
  });
  for (const name of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(name, (event) => pressed.delete(event.pointerId));
  }
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && onPoint(null));
}

/** The middle of one or two fingers, and how far apart they are. */
function gripOf(pressed) {
  const [first, second = first] = pressed.values();
  const spread = Math.hypot(first.x - second.x, first.y - second.y);
  return { x: (first.x + second.x) / 2, y: (first.y + second.y) / 2, spread };
}

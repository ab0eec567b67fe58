// The symbols on a network drawing. Each differs in shape, not in colour alone. Points are `[x, y]` on screen.

const CALLOUT_HEIGHT = 22;

export function paintSupply(context, [x, y], radius, palette) {
  const half = radius + 4;
  Object.assign(context, { fillStyle: palette.surface, strokeStyle: palette.ink, lineWidth: 1.5 });
  context.fillRect(x - half, y - half, 2 * half, 2 * half);
  context.strokeRect(x - half, y - half, 2 * half, 2 * half);
}

export function paintTransformer(context, [x, y], radius, colour, palette) {
  const size = Math.max(3.5, radius * 0.85);
  Object.assign(context, { fillStyle: palette.surface, strokeStyle: colour, lineWidth: 2 });
  for (const finish of ["fill", "stroke"]) {
    for (const side of [-0.6, 0.6]) {
      context.beginPath();
      context.arc(x, y + side * size, size, 0, 2 * Math.PI);
      context[finish]();
    }
  }
}

/** A diamond around a limit that binds, and a triangle around one that is broken. */
export function paintLimit(context, [x, y], radius, state, palette) {
  const size = 1.4 * radius + 5;
  const diamond = [
    [0, -1],
    [1, 0],
    [0, 1],
    [-1, 0],
  ];
  const triangle = [
    [0, -1.2],
    [1.1, 0.7],
    [-1.1, 0.7],
  ];
  context.beginPath();
  for (const [right, down] of state === "broken" ? triangle : diamond)
    context.lineTo(x + right * size, y + down * size);
  context.closePath();
  for (const [strokeStyle, lineWidth] of [
    [palette.surface, 4.5],
    [state === "broken" ? palette.bad : palette.ink, 2],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round" }).stroke();
  }
}

export function paintHalo(context, from, to, radius, palette) {
  Object.assign(context, {
    strokeStyle: `${palette.halo}80`,
    lineWidth: 2 * radius + 16,
    lineCap: "round",
  });
  context.beginPath();
  context.moveTo(...from);
  context.lineTo(to[0] + 0.01, to[1]); // a line of no length has no caps
  context.stroke();
}

/** A numbered disc, whose area grows with its `share` of the largest. */
export function paintHotspot(context, [x, y], { share, rank }, palette) {
  const disc = (radius, fillStyle) => {
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle }).fill();
  };
  disc(Math.sqrt(12 ** 2 + share * 30 ** 2), `${palette.vermilion}55`);
  disc(9, palette.bad);
  const font = `700 11px ${context.canvas.dataset.font}`;
  Object.assign(context, { fillStyle: palette.surface, textAlign: "center", textBaseline: "middle", font });
  context.fillText(rank, x, y + 0.5);
}

/** Labels on leader lines, each where it covers neither another label nor a marked element. */
export function paintCallouts(context, callouts, viewport, palette) {
  const taken = callouts.map(({ at: [x, y] }) => ({ x: x - 12, y: y - 12, width: 24 }));
  Object.assign(context, {
    textAlign: "left",
    textBaseline: "middle",
    font: `600 12px ${context.canvas.dataset.font}`,
  });
  for (const { at, label } of callouts) {
    const places = placesAround(at, context.measureText(label).width + 16);
    const box =
      places.find((place) => fits(place, viewport) && !taken.some((other) => overlap(place, other))) ??
      places[0];
    taken.push(box);
    paintCallout(context, at, box, label, palette);
  }
}

function placesAround([x, y], width) {
  return [-40, 18, -66, 44, -92, 70].flatMap((down) =>
    [x + 20, x - 20 - width].map((left) => ({ x: left, y: y + down, width })),
  );
}

const fits = ({ x, y, width }, viewport) =>
  x >= 0 && y >= 0 && x + width <= viewport.width && y + CALLOUT_HEIGHT <= viewport.height;

function paintCallout(context, at, { x, y, width }, label, palette) {
  Object.assign(context, { strokeStyle: palette.ink, fillStyle: palette.ink, lineWidth: 1 });
  context.beginPath();
  context.moveTo(...at);
  context.lineTo(x > at[0] ? x : x + width, y + CALLOUT_HEIGHT / 2);
  context.stroke();
  context.beginPath();
  context.roundRect(x, y, width, CALLOUT_HEIGHT, 4);
  context.fill();
  context.fillStyle = palette.surface;
  context.fillText(label, x + 8, y + CALLOUT_HEIGHT / 2 + 0.5);
}

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < CALLOUT_HEIGHT + 2;

// Between a layout as the API takes it, and as the page shows it: a role for each of the file's columns.

export const ROLES = {
  "": "Not used",
  time: "Date or time",
  meter: "Meter id",
  import: "Taken from the grid",
  export: "Fed into the grid",
  value: "Value, either way",
  direction: "Direction",
};

export const UNITS = {
  kWh: "kWh",
  Wh: "Wh",
  MWh: "MWh",
  kW: "kW, the mean power",
  W: "W, the mean power",
  MW: "MW, the mean power",
};

const headersOf = (layout) => ({
  time: layout.time ?? [],
  meter: [layout.meter],
  import: layout.import ?? [],
  export: layout.export ?? [],
  value: [layout.value],
  direction: [layout.direction?.column],
});

/** Of two columns with one header, the first gets the role. */
export function rolesIn(layout, headers) {
  const marked = Object.entries(headersOf(layout));
  const roleOf = (header) => marked.find(([, its]) => its.includes(header))?.[0] ?? "";
  return headers.map((header, at) => (headers.indexOf(header) === at ? roleOf(header) : ""));
}

/** `values` are the form's other fields. Throws where the roles cannot make a layout. */
export function layoutOf(headers, roles, { import_texts, export_texts, interval_minutes, ...values }) {
  const marked = (role) => headers.filter((_, at) => roles[at] === role);
  requireSense(marked, values.wide);
  const [column] = marked("direction");
  const layout = {
    ...values,
    time: marked("time"),
    meter: marked("meter")[0],
    import: marked("import"),
    export: marked("export"),
    value: marked("value")[0],
    direction: column && { column, import: texts(import_texts), export: texts(export_texts) },
    interval_minutes: interval_minutes && Number(interval_minutes),
  };
  return Object.fromEntries(Object.entries(layout).filter(([, value]) => value && value.length !== 0));
}

const texts = (text) => (text ?? "").split(";").flatMap((each) => each.trim() || []);

function requireSense(marked, wide) {
  const has = (role) => marked(role).length > 0;
  const hasFlows = has("import") || has("export");
  const twice = ["meter", "value", "direction"].find((role) => marked(role).length > 1);
  const complaints = [
    [!has("time"), "Mark the column that holds the date or time."],
    [twice, `Only one column can be “${ROLES[twice]}”.`],
    [!hasFlows && !has("value") && !wide, "Mark at least one column that holds readings."],
    [wide && (hasFlows || has("value")), "Where all other columns hold readings, mark none of them."],
    [
      hasFlows && (has("value") || has("direction")),
      "Mark either a column for each direction, or one value and its direction.",
    ],
    [wide === "meters" && has("meter"), "Where the columns are meters, none holds a meter id."],
  ];
  const complaint = complaints.find(([isWrong]) => isWrong);
  if (complaint) throw new Error(complaint[1]);
}

/** A layout in a few sentences. */
export function layoutText(layout) {
  const list = (headers) => headers.map((header) => `“${header}”`).join(" and ");
  const marked = Object.entries(headersOf(layout))
    .map(([role, headers]) => [ROLES[role], headers.filter((header) => header !== undefined)])
    .filter(([, headers]) => headers.length);
  return [
    ...marked.map(([role, headers]) => `${role}: ${list(headers)}.`),
    layout.wide && `The other columns are ${layout.wide === "meters" ? "meters" : "the day's intervals"}.`,
    layout.flow && `${ROLES[layout.flow]}: all values.`,
    layout.unit && `Values are ${layout.cumulative ? "running totals " : ""}in ${UNITS[layout.unit]}.`,
    layout.stamps && `Each time marks its interval's ${layout.stamps}.`,
    layout.timezone && `Times are in ${layout.timezone}.`,
    layout.signed && "Negative values flow the other way.",
    layout.blanks === "zero" && "A blank is zero.",
  ]
    .filter(Boolean)
    .join(" ");
}

// The text of a CSV file's rows, numbered as the API numbers them, to show beside its complaints.

// A quoted cell may hold line breaks.
const ROW = /(?:(?<=(?:^|[,;\t|]) *)"(?:[^"]|"")*"|[^\r\n])*(?:\r\n|\r|\n|$)/gm;
const SEPARATOR_LINE = /^"?sep=.*(?:\r\n|\r|\n)/i;

/** Row 1 is at index 0. */
export function rowTexts(bytes, encoding) {
  const text = decoded(bytes, encoding).replace(SEPARATOR_LINE, "");
  return text.match(ROW).map((row) => row.trimEnd());
}

function decoded(bytes, encoding) {
  const mark = new Uint8Array(bytes.slice(0, 2)).join();
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[mark];
  try {
    return new TextDecoder(marked ?? (encoding || "utf-8"), { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

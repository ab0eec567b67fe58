// Reading chosen files, and saving downloads. A download is fetched, since a link could not carry the key.
import { request } from "./api.js";
import { h } from "./dom.js";

const KEEP_BLOB_MS = 60_000;

export async function bytesOf(file) {
  try {
    return await file.arrayBuffer();
  } catch {
    throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
  }
}

export async function downloadList(path, query, name) {
  const response = await request("GET", path, { query: { ...query, format: "csv" } });
  save(await response.blob(), name);
}

export async function downloadPdf(path, name) {
  const response = await request("GET", path, { headers: { Accept: "application/pdf" } });
  save(await response.blob(), name, "pdf");
}

export function saveRows(rows, name) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  save(new Blob([text], { type: "text/csv" }), name);
}

function csvCell(value) {
  // As in the API's own exports, an apostrophe keeps a spreadsheet from running a name as a formula.
  const text = typeof value === "string" && /^[=+\-@\t\r]/.test(value) ? `'${value}` : String(value ?? "");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function save(blob, name, extension = "csv") {
  const address = URL.createObjectURL(blob);
  h("a", {
    href: address,
    download: `${name.replace(/[^\p{L}\p{N}-]+/gu, "-").replace(/^-/, "")}.${extension}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(address), KEEP_BLOB_MS);
}

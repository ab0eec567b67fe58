// How a table is written, for a file that leaves that open.
import { field, selectField } from "../../ui/fields.js";

const FROM_FILE = "From the file";
const OPTIONS = {
  decimal: { label: "Decimal mark", choices: { point: "Point: 1.5", comma: "Comma: 1,5" } },
  date_order: { label: "Date order", choices: { dmy: "Day first", mdy: "Month first" } },
  delimiter: { label: "Delimiter", choices: { comma: "Comma", semicolon: "Semicolon", tab: "Tab" } },
  repeated_hour: {
    label: "Repeated hour",
    choices: { first: "First pass", second: "Second pass", in_order: "Both, in order" },
  },
  encoding: { label: "Encoding", hint: "Such as windows-1250." },
  sheet: { label: "Sheet", hint: "Its name in the workbook." },
};

export function readingFields(...names) {
  return names.map((name) => {
    const { choices, ...option } = OPTIONS[name];
    return choices
      ? selectField({ name, ...option, choices: { "": FROM_FILE, ...choices } })
      : field({ name, ...option, placeholder: FROM_FILE });
  });
}

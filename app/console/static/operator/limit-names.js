// What a limit is called in a heading or a ranking.

const SUBJECTS = {
  line: "The loading of",
  transformer: "The loading of",
  voltage: "The voltage at",
  unbalance: "The unbalance at",
  angle: "The angle across",
  exchange: "The exchange at",
  bus_bound: "The bound at",
  island: "The lost connection of",
};

export const limitName = ({ kind, element }) => `${SUBJECTS[kind]} ${element.replaceAll("_", " ")}`;

// Where the API's messages advise a program and give times in UTC, these advise a person, in market time.
import { dateAndClock } from "../../core/time.js";
import { asSentence, plainMessage } from "../../ui/plain-words.js";

const PHRASES = [
  [/must be after `start`: it is the first block that is left out/, "must be after the start"],
  [/Set (?:its )?`active_until` instead/, "Give it a last day instead"],
  [/Give it an `end` instead/, "End it instead"],
  [/give `signed` as true/, "tick “Negative values flow the other way”"],
  [/give `cumulative`/, "tick “The values are a running total”"],
  [/(?:give )?`stamps`(?: as)?/g, (found) => `${found.startsWith("give") ? "set " : ""}“Each time marks”`],
  [/(?:"decimal": "|decimal=)(point|comma)"?/g, "the decimal mark “$1”"],
  [/(?:"date_order": "|date_order=)dmy"?/g, "the date order “Day first”"],
  [/(?:"date_order": "|date_order=)mdy"?/g, "the date order “Month first”"],
  [/"(delimiter|encoding|sheet)": "([^"]*)"/g, "the $1 “$2”"],
];

const INSTANT = /\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d)?Z/g;

function reworded(text, zone) {
  const worded = PHRASES.reduce((soFar, [pattern, words]) => soFar.replace(pattern, words), text);
  return zone ? worded.replace(INSTANT, (instant) => dateAndClock(instant, zone)) : worded;
}

export const plain = (text, zone) => asSentence(plainMessage(reworded(text, zone)));

/** Wraps a form's action. `placeOf(loc)` may name a fault's place, such as a row, where no field stands for it. */
export function plainly(action, zone, placeOf = () => null) {
  const restated = ({ loc, message }) =>
    placeOf(loc)
      ? { loc: [], message: `${placeOf(loc)}: ${reworded(message, zone)}` }
      : { loc, message: reworded(message, zone) };
  return async (...given) => {
    try {
      return await action(...given);
    } catch (error) {
      throw Object.assign(error, {
        message: reworded(error.message, zone),
        faults: error.faults?.map(restated),
      });
    }
  };
}

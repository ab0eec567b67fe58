// One choice at a time among a block's tables, shown on its drawing.
import { sentence } from "../../core/format.js";

export const limitMarks = (row) =>
  row.limited_by.map(({ element }) => ({ element, label: `Limit: ${sentence(element).toLowerCase()}` }));

/** `selection.of(table, onLoss)` returns the function with which that table marks elements. */
export function selectionOn(map) {
  const rivals = new Map();
  return {
    of(table, onLoss = () => {}) {
      rivals.set(table, onLoss);
      return (marks) => {
        for (const [other, otherOnLoss] of rivals) {
          if (other === table) continue;
          other.unchoose();
          otherOnLoss();
        }
        map.mark(marks);
      };
    },
    revealMap: map.reveal,
  };
}

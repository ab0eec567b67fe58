// The sharing rules in words, and which figure each `needs` of every member.

export const RULES = {
  pro_rata: {
    title: "By use",
    meaning: "Each member gets energy in proportion to what it uses at the time.",
  },
  fixed: {
    title: "Fixed shares",
    meaning: "Each member gets up to its share. What it cannot use goes to the grid.",
    needs: "share_percent",
  },
  rounds: {
    title: "Shares, in rounds",
    meaning: "Fixed shares first. What is left is divided again by share, among those still in need.",
    needs: "share_percent",
  },
  fixed_then_pro_rata: {
    title: "Shares, then by use",
    meaning: "Fixed shares first. What is left is divided in proportion to the remaining need.",
    needs: "share_percent",
  },
  priority: {
    title: "By priority",
    meaning: "The lowest number is served first. Equals share in proportion to their need.",
    needs: "priority",
  },
};

/** The terms that hold now: the first before the community starts, and the last after it ends. */
export const termsInForce = ({ terms }) =>
  terms.findLast(({ effective_from: from }) => Date.parse(from) <= Date.now()) ?? terms[0];

import { distance } from "fastest-levenshtein";

const LONGEST_COMPARED = 64;

/** Two letters that changed places are one slip, though they are two edits. */
function slips(typed: string, name: string): number {
  const edits = distance(typed, name);
  return edits === 2 && [...typed].sort().join("") === [...name].sort().join("") ? 0.5 : edits;
}

/** The end of a message about a mistyped name. A dotted name also matches by its last part. */
export function didYouMean(typed: string, names: Iterable<string>): string {
  const wanted = typed.slice(0, LONGEST_COMPARED).toLowerCase();
  let best = { name: "", cost: Number.POSITIVE_INFINITY };
  for (const name of names) {
    const lower = name.toLowerCase();
    const tail = wanted.includes(".") ? lower : lower.slice(lower.lastIndexOf(".") + 1);
    const cost = Math.min(slips(wanted, lower), slips(wanted, tail)) - (tail.startsWith(wanted) ? 0.75 : 0);
    if (cost < best.cost) best = { name, cost };
  }
  return best.name && `; did you mean ${best.name}?`;
}

/** A user's word, cut to a length that a message can quote. */
export function quoted(text: string): string {
  return `'${text.length > LONGEST_COMPARED ? `${text.slice(0, LONGEST_COMPARED)}...` : text}'`;
}

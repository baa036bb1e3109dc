import { distance } from "fastest-levenshtein";
import { formatSuggestion, SsimError } from "./errors.ts";

const MAX_NAME_LENGTH = 256;

/** The candidate that `typed` is most likely a slip for, if any is close enough. */
export function closest(typed: string, candidates: Iterable<string>): string | undefined {
  if (typed.length > MAX_NAME_LENGTH) return undefined;
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let bestDistance = (wanted.length < 4 ? 1 : wanted.length < 12 ? 2 : 3) + 0.5;
  for (const candidate of candidates) {
    const gap = Math.abs(candidate.length - wanted.length);
    if (gap > 3) continue;
    if (candidate === `${wanted}_t` || candidate === `${wanted}_r` || candidate === `${wanted}_u`) return candidate;
    if (gap >= bestDistance) continue;
    let found = distance(wanted, candidate.toLowerCase());
    // Two swapped letters are one slip, and a likelier one than a wrong letter.
    if (found === 2 && gap === 0 && sorted(wanted) === sorted(candidate.toLowerCase())) found = 0.9;
    if (found < bestDistance) [best, bestDistance] = [candidate, found];
  }
  return best;
}

function sorted(word: string): string {
  return [...word].sort().join("");
}

/** "; did you mean 'x'?", or nothing. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const name = closest(typed, candidates);
  return name === undefined ? "" : `; ${formatSuggestion(name)}`;
}

/** The error for a name that is not among the candidates. `otherwise` is the way out where none of them is close. */
export function unknownName(
  reason: string,
  subject: string,
  candidates: Iterable<string>,
  otherwise?: string,
): SsimError {
  const suggestion = closest(subject, candidates);
  return new SsimError(otherwise && !suggestion ? `${reason}; ${otherwise}` : reason, {
    kind: "unknown-name",
    subject,
    suggestion,
  });
}

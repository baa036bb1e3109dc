import { type Problems, SourceError } from "../link/problems.ts";

const EXPANSION = "calls and inheritance expand to";

/** A few lines of CIL can ask for any amount of work. Debian has 300,000 statements, and is far below the other limits. */
const LIMITS = {
  statements: [2_000_000, "the text and its calls and inheritance expand to", "statements"],
  declarations: [250_000, EXPANSION, "statements that declare a name"],
  words: [20_000_000, EXPANSION, "words"],
  scopes: [50_000_000, "finding the names in these statements means searching", "scopes"],
  pairs: [5_000_000, "transitions and role rules expand to", "pairs, repeats included"],
  comparisons: [300_000_000, "the deny rules need", "comparisons with other rules"],
} as const;

export type Resource = keyof typeof LIMITS;

export const MAX_EXPANSION_DEPTH = 100;

export class Budget {
  private readonly spent: Record<Resource, number> = {
    statements: 0,
    declarations: 0,
    words: 0,
    scopes: 0,
    pairs: 0,
    comparisons: 0,
  };

  constructor(private readonly problems: Problems) {}

  /** Call it before the work is done. */
  spend(resource: Resource, amount: number, origin: number): void {
    this.check(resource, amount, origin);
    this.spent[resource] += amount;
  }

  /** Refuses if that much is not left. */
  check(resource: Resource, amount: number, origin: number): void {
    const [limit, before, after] = LIMITS[resource];
    if (this.spent[resource] + amount > limit)
      throw new SourceError(`${this.problems.place(origin)}: ${before} more than ${limit} ${after}`);
  }
}

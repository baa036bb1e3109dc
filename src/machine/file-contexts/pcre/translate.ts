// A PCRE2 pattern as a JavaScript one that matches the same strings of bytes.

import { compiledSize, fixedLength, isLookaround, mayBeEmpty } from "./measure.ts";
import { parsePattern } from "./parse.ts";
import { type Group, invalid, type Node, type Pattern, type Repeat, unsupported } from "./syntax.ts";

/** PCRE2, as distributions build it, refuses a pattern that compiles to more. */
const MAX_COMPILED_SIZE = 65535;
const MAX_LOOK_BEHIND = 65535;

interface Surroundings {
  /** JavaScript matches a look-behind from right to left. */
  readonly backwards: boolean;
  /** Whether only the first way of matching counts, so that the order of the ways matters. */
  readonly committed: boolean;
  /** The groups that have surely matched by now. A reference to another fails in PCRE2, but not in JavaScript. */
  readonly settled: Set<number>;
}

class Writer {
  private atomicGroups = 0;

  constructor(private readonly pattern: Pattern) {}

  node(node: Node, around: Surroundings): string {
    switch (node.kind) {
      case "group":
        return this.group(node, around);
      case "repeat":
        return this.repeat(node, around);
      case "reference":
        return this.reference(node.group, around);
      default:
        return node.source;
    }
  }

  private group(group: Group, around: Surroundings): string {
    const { form, capture, branches } = group;
    if (form === "behind" && !branches.every((branch) => fixedLength(branch) <= MAX_LOOK_BEHIND))
      throw unsupported("a look-behind of no fixed length");
    const looks = isLookaround(group);
    const backwards = looks ? form === "behind" : around.backwards;
    const committed = !looks && (around.committed || form === "atomic");
    const inside = branches
      .map((branch) => {
        const settled = looks || branches.length > 1 ? new Set(around.settled) : around.settled;
        return branch.map((node) => this.node(node, { backwards, committed, settled })).join("");
      })
      .join("|");
    if (looks) return `(?${backwards ? "<" : ""}${group.negated ? "!" : "="}${inside})`;
    // A look-ahead never gives back what it matched. At a fixed length there is nothing to give back.
    if (form === "atomic" && !backwards) {
      const name = `a${++this.atomicGroups}`;
      return `(?:(?=(?<${name}>${inside}))\\k<${name}>)`;
    }
    if (capture === undefined || this.pattern.sharesCaptures) return `(?:${inside})`;
    if (!backwards) around.settled.add(capture);
    return `(?<g${capture}>${inside})`;
  }

  private repeat({ body, min, max, lazy }: Repeat, around: Surroundings): string {
    const mayStall = min < max && mayBeEmpty(body);
    const source = this.node(body, min && !mayStall ? around : { ...around, settled: new Set(around.settled) });
    // After a round that matched nothing, PCRE2 goes on, while JavaScript first looks for a longer round.
    if (mayStall && around.committed) {
      if (max === 1) return lazy ? `(?:|${source})` : `(?:${source}|)`;
      throw unsupported("an atomic or possessive repeat of something that may be empty");
    }
    return `${isLookaround(body) ? `(?:${source})` : source}{${min},${max === Infinity ? "" : max}}${lazy ? "?" : ""}`;
  }

  private reference(group: number | string, { settled }: Surroundings): string {
    const number = typeof group === "string" ? (this.pattern.names.get(group) ?? 0) : group;
    if (number < 1 || number > this.pattern.captures) throw invalid("a back-reference is to no group");
    if (!settled.has(number)) throw unsupported("a back-reference to a group that may not have matched");
    return `\\k<g${number}>`;
  }
}

export interface Translation extends Pick<Pattern, "openCount"> {
  readonly regexp: RegExp;
}

/** The pattern, and the text that the result is tried on, have one character for each byte. Throws a `PatternError`. */
export function translatePattern(text: string): Translation {
  const pattern = parsePattern(text);
  const source = new Writer(pattern).node(pattern.root, { backwards: false, committed: false, settled: new Set() });
  if (compiledSize(pattern.root) > MAX_COMPILED_SIZE) throw unsupported("a size near or over PCRE2's limit");
  return { regexp: new RegExp(source), openCount: pattern.openCount };
}

// What the words of a search select.

import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { didYouMean } from "../../base/suggest.ts";
import { withDeadline } from "../../io/deadline.ts";
import { concreteTypes, expandType, namesReaching, type Policy } from "../../policy/policy.ts";
import type { Named, SymbolTable } from "../../policy/symtab.ts";

function namesMatching(symbols: readonly Named[], pattern: string): BitSet {
  let regex: RegExp;
  try {
    // Python's spellings of the flag and the anchors.
    regex = new RegExp(
      pattern.replace(/^\(\?i\)/, "").replace(/\\./g, (found) => ({ "\\A": "^", "\\Z": "$" })[found] ?? found),
      pattern.startsWith("(?i)") ? "i" : "",
    );
  } catch (error) {
    throw new SsimError((error as Error).message);
  }
  return withDeadline(
    () => BitSet.of(symbols.filter(({ name }) => regex.test(name)).map(({ value }) => value)),
    () => `the pattern '${pattern}'`,
  );
}

/** Names parted by commas, or a pattern. */
export function selectNames(table: SymbolTable<Named>, text: string, regex?: boolean): BitSet {
  return regex ? namesMatching(table.all, text) : BitSet.of(text.split(",").map((name) => table.get(name).value));
}

/** The types and attributes that a rule may name to match. Unless `direct`, that is any which shares a type with the given one. */
export function selectTypes(policy: Policy, text: string, regex?: boolean, direct?: boolean): BitSet {
  const { types } = policy;
  if (direct) return regex ? namesMatching(types.all, text) : BitSet.of([types.get(text).value]);
  if (regex) return BitSet.of(namesReaching(policy, namesMatching(concreteTypes(policy), text)));
  const { value, isAttribute } = types.get(text);
  return BitSet.of(isAttribute ? namesReaching(policy, expandType(policy, value)) : policy.typeAttributes.of(value));
}

export function selectPermissions(policy: Policy, text: string, classes?: BitSet): string[] {
  const known = new Set(
    policy.classes.all.flatMap(({ value, permissions }) => (classes?.has(value) === false ? [] : permissions)),
  );
  const names = [...new Set(text.split(","))];
  const unknown = names.find((name) => !name || !known.has(name));
  if (unknown !== undefined)
    throw new SsimError(
      `no class${classes ? " of those" : ""} has the permission '${unknown}'${didYouMean(unknown, known)}`,
    );
  return names;
}

/** `0x8910,0x8920-0x892f`; always hexadecimal, as in sesearch. */
export function selectCommands(text: string): BitSet {
  const commands = new BitSet();
  for (const part of text.split(",")) {
    const ends = part
      .split("-")
      .map((end) => (/^\s*(0x)?[\da-f]+\s*$/i.test(end) ? Number.parseInt(end, 16) : Number.NaN));
    if (ends.length > 2 || !ends.every((end) => end <= 0xffff))
      throw new SsimError(`'${part}' is not a command or a range of them, such as 0x8910-0x8914`);
    commands.addRange(Math.min(...ends), Math.max(...ends));
  }
  return commands;
}

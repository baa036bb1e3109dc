import { BitSet } from "../../base/bitset.ts";
import { BoundedCache } from "../../base/memo.ts";
import { ParseError, type Scanner } from "./scanner.ts";
import type { ContextSyntax, NameSet } from "./syntax.ts";

const NONE: readonly string[] = [];
const EVERYTHING: NameSet = { names: NONE, excluded: NONE, all: true, complement: false };

// Most sets are one name, and a policy has millions of them but only thousands of names.
const singles = new BoundedCache<string, NameSet>(100_000);

export function oneName(name: string): NameSet {
  return singles.get(name) ?? singles.put(name, { names: [name], excluded: NONE, all: false, complement: false });
}

/** Braces may nest, and mean nothing more for it. */
export function parseNameSet(scanner: Scanner, what: string): NameSet {
  if (scanner.accept("*")) return EVERYTHING;
  const complement = scanner.accept("~");
  if (!scanner.accept("{")) {
    const set = oneName(scanner.name(what));
    if (complement) return { ...set, complement };
    return scanner.accept("-") ? { ...set, excluded: [scanner.name(what)] } : set;
  }
  const names: string[] = [];
  let excluded: string[] | undefined;
  if (scanner.sees("}")) scanner.fail(what);
  for (let depth = 1; depth; ) {
    if (scanner.seesName()) names.push(scanner.name());
    else if (scanner.accept("}")) depth--;
    else if (scanner.accept("{")) depth++;
    else if (scanner.accept("-")) {
      excluded ??= [];
      excluded.push(scanner.name(what));
    } else scanner.fail(`${what} or }`);
  }
  // A copy has no spare room.
  return { names: names.slice(), excluded: excluded ?? NONE, all: false, complement };
}

/** A set in which `*`, `~` and `-` have no meaning. */
export function parsePlainNames(scanner: Scanner, what: string): readonly string[] {
  scanner.peek();
  const start = scanner.offset;
  const { names, excluded, all, complement } = parseNameSet(scanner, what);
  if (all || complement || excluded.length) throw new ParseError("*, ~ and - cannot be used here", start);
  return names;
}

export function parseCommaList(scanner: Scanner, what: string): string[] {
  const names = [scanner.name(what)];
  while (scanner.accept(",")) names.push(scanner.name(what));
  return names;
}

/** A level, spelled as in a context string. */
export function parseLevel(scanner: Scanner): string {
  let text = scanner.levelName("a sensitivity");
  if (scanner.accept(":")) text += `:${scanner.levelName("a category")}`;
  while (text.includes(":") && scanner.accept(",")) text += `,${scanner.levelName("a category")}`;
  return text;
}

export function parseRange(scanner: Scanner): string {
  const low = parseLevel(scanner);
  return scanner.accept("-") ? `${low}-${parseLevel(scanner)}` : low;
}

export function parseContext(scanner: Scanner): ContextSyntax {
  const user = scanner.name("a context");
  scanner.expect(":");
  const role = scanner.name("a role");
  scanner.expect(":");
  return { user, role, type: scanner.name("a type"), range: scanner.accept(":") ? parseRange(scanner) : undefined };
}

/** `N` or `N-M`. */
export function parseSpan(scanner: Scanner, what: string, max: number, mask = -1): { low: number; high: number } {
  scanner.peek();
  const start = scanner.offset;
  const low = scanner.number(what, max) & mask;
  const high = scanner.accept("-") ? scanner.number(what, max) & mask : low;
  if (low > high) throw new ParseError("the range runs backwards", start);
  return { low, high };
}

/** The commands of an extended permission rule. Only their low 16 bits count. */
export function parseCommands(scanner: Scanner): BitSet {
  const complement = scanner.accept("~");
  const commands = new BitSet();
  let depth = 0;
  do {
    if (scanner.accept("{")) depth++;
    else if (depth && scanner.accept("}")) depth--;
    else {
      const { low, high } = parseSpan(scanner, "a command number", 0xffffffff, 0xffff);
      commands.addRange(low, high);
    }
  } while (depth);
  return complement ? new BitSet().addRange(0, 0xffff).deleteAll(commands) : commands;
}

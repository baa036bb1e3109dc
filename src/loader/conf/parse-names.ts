import { BitSet } from "../../base/bitset.ts";
import { BoundedCache } from "../../base/memo.ts";
import type { XpermPermission } from "../../policy/xperms.ts";
import { ParseError, type Scanner } from "./scanner.ts";
import type { ContextSyntax, NameSet } from "./syntax.ts";

const NONE: readonly string[] = [];
const SPACE = 0x20;
const EMPTY_BRACES = "braces cannot be empty";
const EVERYTHING: NameSet = { names: NONE, excluded: NONE, all: true, complement: false };
/** The class of a transition that names none. */
export const PROCESS: NameSet = { names: ["process"], excluded: NONE, all: false, complement: false };

// Most sets are one name, and a policy has millions of them but only thousands of names.
const singles = new BoundedCache<string, NameSet>(100_000);

// Nearly all others are among a few hundred lists of permissions. These are kept by their text.
const lists = new BoundedCache<string, NameSet>(20_000);

export function oneName(name: string): NameSet {
  return singles.get(name) ?? singles.put(name, { names: [name], excluded: NONE, all: false, complement: false });
}

/** Braces may nest, and mean nothing more for it. */
export function parseNameSet(scanner: Scanner, what: string): NameSet {
  if (scanner.seesName()) {
    const set = oneName(scanner.name());
    return scanner.accept("-") ? { ...set, excluded: [scanner.name(what)] } : set;
  }
  if (scanner.accept("*")) {
    const before = scanner.bytes.toString("latin1", Math.max(0, scanner.offset - 17), scanner.offset - 1);
    if (/(^|[^\w.-])\w{1,15}$/.test(before))
      scanner.object("* needs a space before it, or it is read as part of a name");
    return EVERYTHING;
  }
  const complement = scanner.accept("~");
  if (!scanner.accept("{")) return { ...oneName(scanner.name(what)), complement };
  const text = complement ? undefined : scanner.peekBraced();
  if (text === undefined) return parseBraced(scanner, what, complement);
  const known = lists.get(text);
  if (known) {
    scanner.offset += text.length;
    return known;
  }
  const { length } = scanner.objections;
  const set = parseBraced(scanner, what, false);
  return scanner.objections.length === length ? lists.put(text, set) : set;
}

function parseBraced(scanner: Scanner, what: string, complement: boolean): NameSet {
  const names: string[] = [];
  let excluded: string[] | undefined;
  if (scanner.sees("}")) scanner.fail(what);
  for (let depth = 1; depth; ) {
    // The minus of `-self` holds for the next name too.
    if (scanner.seesName()) (excluded?.at(-1) === "self" ? excluded : names).push(scanner.name());
    else if (scanner.accept("}")) depth--;
    else if (scanner.accept("{")) {
      depth++;
      if (scanner.sees("}")) scanner.object(EMPTY_BRACES);
    } else if (scanner.accept("-")) {
      excluded ??= [];
      excluded.push(scanner.name(what));
    } else scanner.fail(`${what} or }`);
  }
  // A copy has no spare room.
  return { names: names.slice(), excluded: excluded ?? NONE, all: false, complement };
}

/** A set where the grammar has only one name, or a list in one pair of braces. */
export function parseFlatSet(scanner: Scanner, what: string): NameSet {
  scanner.peek();
  const start = scanner.offset;
  const set = parseNameSet(scanner, what);
  const text = scanner.bytes.toString("latin1", start, scanner.offset).replace(/#.*/g, "");
  if (set.all || set.complement || set.excluded.length || text.indexOf("{") !== text.lastIndexOf("{"))
    scanner.object("only a plain list of names can stand here, without *, ~, - or inner braces", start);
  return set;
}

/** A set in which `*`, `~` and `-` have no meaning. */
export function parsePlainNames(scanner: Scanner, what: string, parse = parseNameSet): readonly string[] {
  scanner.peek();
  const start = scanner.offset;
  const { names, excluded, all, complement } = parse(scanner, what);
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
  if (!scanner.accept("-")) return low;
  if (scanner.bytes[scanner.offset - 2] > SPACE)
    scanner.object("the - of a range needs a space before it, or it is read as part of a name");
  return `${low}-${parseLevel(scanner)}`;
}

export function parseContext(scanner: Scanner): ContextSyntax {
  scanner.peek();
  const start = scanner.offset;
  const user = scanner.name("a context");
  scanner.expect(":");
  const role = scanner.name("a role");
  scanner.expect(":");
  const type = scanner.name("a type");
  const range = scanner.accept(":") ? parseRange(scanner) : undefined;
  const hexadecimal = /:[\da-f]{1,4}:/i.exec(
    scanner.bytes.toString("latin1", start, scanner.offset).replace(/#.*/g, ""),
  );
  if (hexadecimal) scanner.object(`'${hexadecimal[0]}' is read as an IPv6 address; put a space after the colon`, start);
  return { user, role, type, range };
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

/** checkpolicy keeps a run of message types only in the groups of 256 in which it starts and ends. */
function withoutInnerGroups(commands: BitSet): BitSet {
  const kept = commands.clone();
  for (let group = 1; group < 0xff; group++) {
    const [low, high] = [group << 8, (group << 8) | 0xff];
    if (commands.has(low) && commands.includesAll(new BitSet().addRange(low - 1, high + 1)))
      kept.deleteAll(new BitSet().addRange(low, high));
  }
  return kept;
}

/** The commands of an extended permission rule. Only their low 16 bits count. */
export function parseCommands(scanner: Scanner, permission: XpermPermission): BitSet {
  const complement = scanner.accept("~");
  const commands = new BitSet();
  let depth = 0;
  do {
    if (scanner.accept("{")) {
      depth++;
      if (scanner.sees("}")) scanner.object(EMPTY_BRACES);
    } else if (depth && scanner.accept("}")) depth--;
    else {
      const start = scanner.offset;
      const { low, high } = parseSpan(scanner, "a command number", 0xffffffff, 0xffff);
      if (!depth && /^\w+\s*-/.test(scanner.bytes.toString("latin1", start, scanner.offset)))
        scanner.object("a range of commands needs braces around it", start);
      commands.addRange(low, high);
    }
  } while (depth);
  const written = complement ? new BitSet().addRange(0, 0xffff).deleteAll(commands) : commands;
  return permission === "nlmsg" ? withoutInnerGroups(written) : written;
}

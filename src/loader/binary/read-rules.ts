import { BitSet } from "../../base/bitset.ts";
import { type Avtab, AvtabBuilder, type Columns, Kind, TYPE_KINDS, XPERM_KINDS } from "../../policy/avtab.ts";
import { branchOf, type Condition, type Conditional } from "../../policy/conditional.ts";
import type { Named, SymbolTable } from "../../policy/symtab.ts";
import type { XpermSet } from "../../policy/xperms.ts";
import type { Cursor } from "./cursor.ts";
import { CONDITION_TERMS, RULE_ENABLED, Version, XpermForm } from "./format.ts";
import type { Symbols } from "./read-symbols.ts";

/** Android 6 wrote version 30 before the layout of extended permissions was settled. */
export type XpermLayout = "linux" | "android6";

/** Before version 20, one entry holds several kinds of rule, in this order. */
const OLD_KIND_ORDER = [
  Kind.allow,
  Kind.dontaudit,
  Kind.auditallow,
  Kind.type_transition,
  Kind.type_change,
  Kind.type_member,
];
const PLAIN_KINDS = Kind.allow | Kind.auditallow | Kind.dontaudit | TYPE_KINDS;
const ANDROID6_DRIVER_KINDS = XPERM_KINDS << 4;
const MASKS = { plainKinds: PLAIN_KINDS, typeKinds: TYPE_KINDS, dontaudit: Kind.dontaudit, kindMask: ~RULE_ENABLED };
const MAX_CONDITION_TERMS = 1000;

/**
 * Fills rows from `first` to `end`, and returns the row at which it stopped for a rule that is unusual or unsound.
 * Nearly all of a policy passes through here, so the loop stands alone, where it is compiled soonest.
 */
function copyPlainRules(
  view: DataView,
  offset: number,
  columns: Columns,
  first: number,
  end: number,
  highestType: number,
  isClass: Uint8Array,
): number {
  const { kind: kinds, source: sources, target: targets, tclass: classes, data: datas } = columns;
  const { plainKinds, typeKinds, dontaudit, kindMask } = MASKS;
  let row = first;
  for (let at = offset; row < end; row++, at += 12) {
    const types = view.getInt32(at, true);
    const rest = view.getInt32(at + 4, true);
    const data = view.getInt32(at + 8, true);
    const source = types & 0xffff;
    const target = types >>> 16;
    const kind = (rest >>> 16) & kindMask;
    // Each difference is negative if a value is out of range.
    const faults = (source - 1) | (highestType - source) | (target - 1) | (highestType - target);
    if (faults < 0 || !(kind & plainKinds) || kind & (kind - 1) || !isClass[rest & 0xffff]) break;
    if (kind & typeKinds && (data < 1 || data > highestType)) break;
    kinds[row] = kind;
    sources[row] = source;
    targets[row] = target;
    classes[row] = rest;
    datas[row] = kind === dontaudit ? ~data : data;
  }
  return row;
}

class RuleReader {
  readonly rules = new AvtabBuilder();
  private readonly highestType: number;
  private readonly isClass = new Uint8Array(0x10000);

  constructor(
    private readonly cursor: Cursor,
    private readonly symbols: Symbols,
    private readonly layout: XpermLayout,
  ) {
    this.highestType = symbols.types.highestValue;
    for (const { value } of symbols.classes) this.isClass[value] = 1;
  }

  readList(branch: number): void {
    const { cursor } = this;
    const count = cursor.count(12);
    if (!count) return;
    this.rules.reserve(count);
    if (cursor.version < Version.attributes) for (let i = 0; i < count; i++) this.readOldEntry(branch);
    else {
      for (
        let left = count - this.readPlainRun(count, branch);
        left > 0;
        left -= 1 + this.readPlainRun(left - 1, branch)
      ) {
        this.readEntry(branch);
      }
    }
  }

  /** Reads up to `max` ordinary rules, and returns how many. */
  private readPlainRun(max: number, branch: number): number {
    const { cursor, rules } = this;
    const first = rules.length;
    const end = first + Math.min(max, Math.floor(cursor.left / 12));
    rules.length = copyPlainRules(
      cursor.view,
      cursor.offset,
      rules.columns,
      first,
      end,
      this.highestType,
      this.isClass,
    );
    if (branch) rules.columns.branch.fill(branch, first, rules.length);
    cursor.take(12 * (rules.length - first));
    return rules.length - first;
  }

  private readEntry(branch: number): void {
    const { cursor } = this;
    const { view } = cursor;
    const at = cursor.take(12);
    let kind = view.getUint16(at + 6, true) & ~RULE_ENABLED;
    let data = view.getInt32(at + 8, true);
    if (kind === 0 || kind & (kind - 1)) cursor.fail(`0x${kind.toString(16)} is no kind of rule`);
    if (!(kind & PLAIN_KINDS)) {
      cursor.offset -= 4;
      data = this.rules.addXperms(this.readXperms(kind));
      if (kind & ANDROID6_DRIVER_KINDS) kind >>= 4;
    }
    this.add(kind, view.getUint16(at, true), view.getUint16(at + 2, true), view.getUint16(at + 4, true), data, branch);
  }

  private readOldEntry(branch: number): void {
    const { cursor } = this;
    const [length, source, target, tclass, flags] = [
      cursor.u32(),
      cursor.u32(),
      cursor.u32(),
      cursor.u32(),
      cursor.u32(),
    ];
    const kinds = OLD_KIND_ORDER.filter((kind) => flags & kind);
    if (!kinds.length || length !== 4 + kinds.length) cursor.fail("a rule whose length does not fit its kind");
    for (const kind of kinds) this.add(kind, source, target, tclass, cursor.u32() | 0, branch);
  }

  private add(kind: number, source: number, target: number, tclass: number, data: number, branch: number): void {
    const { cursor, symbols } = this;
    cursor.known(symbols.types, source);
    cursor.known(symbols.types, target);
    cursor.known(symbols.classes, tclass);
    if (kind & TYPE_KINDS) cursor.known(symbols.types, data);
    this.rules.add(kind, source, target, tclass, kind === Kind.dontaudit ? ~data : data, branch);
  }

  private readXperms(kind: number): XpermSet {
    const { cursor } = this;
    const early = this.layout === "android6";
    const known = early ? XPERM_KINDS | ANDROID6_DRIVER_KINDS : XPERM_KINDS;
    if (cursor.version < Version.xperms || !(kind & known)) cursor.fail(`0x${kind.toString(16)} is no kind of rule`);
    const earlyForm = kind & XPERM_KINDS ? XpermForm.ioctlFunctions : XpermForm.ioctlDrivers;
    return readXpermSet(cursor, early ? earlyForm : cursor.u8());
  }
}

export function readXpermSet(cursor: Cursor, form: number): XpermSet {
  if (form < XpermForm.ioctlFunctions || form > XpermForm.nlmsg)
    cursor.fail(`${form} is no kind of extended permission`);
  const driver = cursor.u8();
  const words: number[] = [];
  for (let i = 0; i < 8; i++) words.push(cursor.u32() | 0);
  return {
    permission: form === XpermForm.nlmsg ? "nlmsg" : "ioctl",
    driver: form === XpermForm.ioctlDrivers ? undefined : driver,
    bits: new BitSet(words),
  };
}

export function readCondition(cursor: Cursor, booleans: SymbolTable<Named>): Condition {
  let depth = 0;
  const condition = cursor.list(8, () => {
    const term = cursor.decode(CONDITION_TERMS, cursor.u32(), "part of a condition");
    const value = cursor.u32();
    depth += term === "boolean" ? 1 : term === "!" ? 0 : -1;
    if (depth < 1) cursor.fail("a condition that lacks an operand");
    return term === "boolean" ? cursor.known(booleans, value) : term;
  });
  if (condition.length > MAX_CONDITION_TERMS) cursor.fail(`a condition with more than ${MAX_CONDITION_TERMS} terms`);
  return depth === 1 ? condition : cursor.fail("a condition that is not one expression");
}

export function readRules(
  cursor: Cursor,
  symbols: Symbols,
  layout: XpermLayout,
): { avtab: Avtab; conditionals: Conditional[] } {
  const reader = new RuleReader(cursor, symbols, layout);
  cursor.section = "the rules";
  reader.rules.reserve(Math.floor(cursor.left / 12));
  reader.readList(0);
  cursor.section = "the conditional rules";
  const conditionals: Conditional[] = [];
  for (let count = cursor.version >= Version.booleans ? cursor.count(16) : 0; count > 0; count--) {
    cursor.u32(); // The stored value of the condition follows from the booleans.
    const index = conditionals.push({ condition: readCondition(cursor, symbols.booleans) }) - 1;
    reader.readList(branchOf(index, true));
    reader.readList(branchOf(index, false));
  }
  return { avtab: reader.rules.build(), conditionals };
}

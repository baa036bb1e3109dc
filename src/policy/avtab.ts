import type { Sourced } from "./origin.ts";
import type { XpermSet } from "./xperms.ts";

/** The kinds of rule in the table, with the kernel's bits so that they combine into masks. */
export const Kind = {
  allow: 0x1,
  auditallow: 0x2,
  dontaudit: 0x4,
  /** Only in Flask. */
  notify: 0x8,
  type_transition: 0x10,
  type_member: 0x20,
  type_change: 0x40,
  allowxperm: 0x100,
  auditallowxperm: 0x200,
  dontauditxperm: 0x400,
} as const;

export type KindName = keyof typeof Kind;
export const TYPE_KINDS = 0x70;
export const XPERM_KINDS = 0x700;

const KIND_NAMES = new Map(Object.entries(Kind).map(([name, bit]) => [bit as number, name as KindName]));

export function kindName(kind: number): KindName {
  return KIND_NAMES.get(kind) as KindName;
}

/** One row of the table, for code that is not on the hot path. */
export interface Rule extends Sourced {
  readonly kind: number;
  readonly source: number;
  readonly target: number;
  readonly tclass: number;
  /** Permissions (for dontaudit, those that go unlogged), the new type, or an index into `Avtab.xperms`. */
  readonly data: number;
  /** 0 if the rule always applies; else see `branchOf` in conditional.ts. */
  readonly branch: number;
}

export interface Columns {
  kind: Uint16Array;
  source: Uint16Array;
  target: Uint16Array;
  tclass: Uint16Array;
  data: Int32Array;
  branch: Uint32Array;
  origin: Uint32Array;
}

/** Rows in the order of a column: those with the value `v` are `rows[start[v]]` up to `rows[start[v + 1]]`. */
interface Ordered {
  readonly start: Uint32Array;
  readonly rows: Uint32Array;
}

/** One class's rows, ordered by source. */
interface ClassIndex extends Ordered {
  readonly targets: Uint16Array;
}

/** An index costs as much to build as many scans for a source, which a single question never earns back. */
const SCANS_BEFORE_INDEX = 200;

const isTarget = new Uint8Array(0x10000);

// Each loop has a function of its own, so that the compiler takes each once, and as soon as it is hot.
function valuesAt(column: Uint16Array, rows: Uint32Array): Uint16Array {
  const values = new Uint16Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = column[rows[i]];
  return values;
}

/** How many of the values are at most each number. */
function ranks(values: Uint16Array, highest: number): Uint32Array {
  const counts = new Uint32Array(highest + 2);
  for (let i = 0; i < values.length; i++) counts[values[i]]++;
  return summed(counts);
}

function summed(counts: Uint32Array): Uint32Array {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
  return counts;
}

function highestOf(values: Uint16Array): number {
  let highest = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > highest) highest = values[i];
  return highest;
}

/** `values` go with `rows`, or else with all rows. */
function ordered(values: Uint16Array, rows?: Uint32Array): Ordered {
  const result = { start: ranks(values, highestOf(values)), rows: new Uint32Array(values.length) };
  const { start, rows: into } = result;
  for (let i = values.length - 1; i >= 0; i--) into[--start[values[i]]] = rows ? rows[i] : i;
  return result;
}

/** The type enforcement rules, conditional ones included, a column for each field. A key may occur more than once. */
export class Avtab {
  readonly kind: Uint16Array;
  readonly source: Uint16Array;
  readonly target: Uint16Array;
  readonly tclass: Uint16Array;
  readonly data: Int32Array;
  readonly branch: Uint32Array;
  readonly origin: Uint32Array;
  private readonly indexes = new Map<number, ClassIndex>();
  private byClass?: Ordered;
  private scans = 0;

  constructor(
    readonly length: number,
    columns: Columns,
    readonly xperms: readonly XpermSet[],
  ) {
    this.kind = columns.kind;
    this.source = columns.source;
    this.target = columns.target;
    this.tclass = columns.tclass;
    this.data = columns.data;
    this.branch = columns.branch;
    this.origin = columns.origin;
  }

  rule(row: number): Rule {
    return {
      kind: this.kind[row],
      source: this.source[row],
      target: this.target[row],
      tclass: this.tclass[row],
      data: this.data[row],
      branch: this.branch[row],
      origin: this.origin[row],
    };
  }

  /** The rows that have the value in one of the table's columns. */
  rowsWith(column: Columns[keyof Columns], value: number): number[] {
    const rows: number[] = [];
    for (let row = column.indexOf(value); row >= 0 && row < this.length; row = column.indexOf(value, row + 1))
      rows.push(row);
    return rows;
  }

  /** The rows of the class whose source is among `sources` and whose target is among `targets`, on or off. */
  match(sources: readonly number[], targets: readonly number[], tclass: number): number[] {
    for (let i = 0; i < targets.length; i++) isTarget[targets[i]] = 1;
    this.scans += sources.length;
    const found = this.scans < SCANS_BEFORE_INDEX ? this.scan(sources, tclass) : this.lookUp(sources, tclass);
    for (let i = 0; i < targets.length; i++) isTarget[targets[i]] = 0;
    return found;
  }

  /** By the typed array's own search, which is fast from the start, as a loop of ours would not be. */
  private scan(sources: readonly number[], wanted: number): number[] {
    const found: number[] = [];
    const { tclass, target } = this;
    const column = this.source.subarray(0, this.length);
    for (const source of sources) {
      for (let row = column.indexOf(source); row >= 0; row = column.indexOf(source, row + 1)) {
        if (tclass[row] === wanted && isTarget[target[row]]) found.push(row);
      }
    }
    return found;
  }

  private lookUp(sources: readonly number[], tclass: number): number[] {
    const { start, rows, targets } = this.indexes.get(tclass) ?? this.buildIndex(tclass);
    const found: number[] = [];
    for (let i = 0; i < sources.length; i++) {
      const source = sources[i];
      if (source + 1 >= start.length) continue;
      const end = start[source + 1];
      for (let at = start[source]; at < end; at++) if (isTarget[targets[at]]) found.push(rows[at]);
    }
    return found;
  }

  private buildIndex(tclass: number): ClassIndex {
    this.byClass ??= ordered(this.tclass.subarray(0, this.length));
    const { start: first, rows: all } = this.byClass;
    const own = all.subarray(first[tclass] ?? 0, first[tclass + 1] ?? 0);
    const { start, rows } = ordered(valuesAt(this.source, own), own);
    const index = { start, rows, targets: valuesAt(this.target, rows) };
    this.indexes.set(tclass, index);
    return index;
  }
}

function allocate(capacity: number): Columns {
  return {
    kind: new Uint16Array(capacity),
    source: new Uint16Array(capacity),
    target: new Uint16Array(capacity),
    tclass: new Uint16Array(capacity),
    data: new Int32Array(capacity),
    branch: new Uint32Array(capacity),
    origin: new Uint32Array(capacity),
  };
}

export class AvtabBuilder {
  length = 0;
  readonly xperms: XpermSet[] = [];
  /** Open to a reader that fills reserved rows itself. */
  columns: Columns = allocate(0);

  /** Fills an empty builder with a table's rows, and leaves room for a module's. */
  startFrom(table: Avtab): void {
    this.reserve(table.length + (table.length >> 4));
    for (const name of Object.keys(this.columns) as (keyof Columns)[])
      this.columns[name].set(table[name].subarray(0, table.length));
    for (const set of table.xperms) this.addXperms(set);
    this.length = table.length;
  }

  /** Makes room for `count` more rows. */
  reserve(count: number): void {
    const old = this.columns;
    if (this.length + count <= old.kind.length) return;
    this.columns = allocate(Math.max(this.length + count, Math.ceil(old.kind.length * 1.5)));
    for (const name of Object.keys(old) as (keyof Columns)[]) {
      this.columns[name].set(old[name].subarray(0, this.length));
    }
  }

  add(kind: number, source: number, target: number, tclass: number, data: number, branch: number, origin = 0): void {
    if (this.length === this.columns.kind.length) this.reserve(16);
    const { columns } = this;
    const row = this.length++;
    columns.kind[row] = kind;
    columns.source[row] = source;
    columns.target[row] = target;
    columns.tclass[row] = tclass;
    columns.data[row] = data;
    columns.branch[row] = branch;
    columns.origin[row] = origin;
  }

  copy(from: Avtab, row: number): void {
    const kind = from.kind[row];
    const data = kind & XPERM_KINDS ? this.addXperms(from.xperms[from.data[row]]) : from.data[row];
    this.add(kind, from.source[row], from.target[row], from.tclass[row], data, from.branch[row], from.origin[row]);
  }

  /** Keeps the set, and returns the `data` that stands for it. */
  addXperms(set: XpermSet): number {
    return this.xperms.push(set) - 1;
  }

  build(): Avtab {
    return new Avtab(this.length, this.columns, this.xperms);
  }
}

/** A set of one class's permissions, as a signed 32-bit mask. */
export type AccessVector = number;

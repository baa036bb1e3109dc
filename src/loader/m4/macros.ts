import { HASH_FACTOR } from "../link/interner.ts";
import { Forms } from "./forms.ts";

export interface Builtin {
  readonly name: string;
  /** Whether it is a macro even with no parenthesis after it. */
  readonly bare?: boolean;
  /** `args[0]` is the name that it was called by. */
  run(args: readonly string[]): string;
}

export class Definition {
  /** The body cut at its `$` references: text, a reference, text, and so on. */
  private cut?: string[];

  constructor(
    readonly body: string | Builtin,
    /** What `pushdef` has hidden. */
    readonly below?: Definition,
  ) {}

  get parts(): readonly string[] {
    this.cut ??= (this.body as string).split(/\$(\d+|[#*@])/);
    return this.cut;
  }
}

const FILTER_MASK = 0x3ffff;

export function filterSlot(hash: number): number {
  return (hash ^ (hash >>> 18)) & FILTER_MASK;
}

function slotOf(name: string): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), HASH_FACTOR);
  return filterSlot(hash);
}

/** Works out a definition when it is first looked up. */
type OnDemand = (name: string) => Definition | undefined;

export class Macros {
  /** The names that were set to be worked out on demand, whether or not they have been by now. */
  private onDemand?: Set<string>;
  constructor(
    /** Null hides the parent's. */
    private readonly table = new Map<string, Definition | OnDemand | null>(),
    /** Marks the hashes of all names ever defined, so that most words are passed over without a look-up. */
    readonly filter = new Uint8Array(FILTER_MASK + 1),
    private readonly parent?: Macros,
    readonly forms?: Forms,
    /** What the parents have said, where they cannot change. */
    private readonly settled?: Map<string, Definition | null>,
  ) {}

  get(name: string): Definition | undefined {
    for (let macros: Macros | undefined = this; macros; macros = macros.parent) {
      const own = macros.own(name);
      if (own !== undefined) return own ?? undefined;
    }
    return undefined;
  }

  /** Nothing if the parent has to be asked. */
  private own(name: string): Definition | null | undefined {
    let own = this.table.size ? this.table.get(name) : this.settled?.get(name);
    if (typeof own === "function") {
      own = own(name) ?? null;
      this.table.set(name, own);
    } else if (own === undefined && this.settled) {
      own = this.parent?.get(name) ?? null;
      this.settled.set(name, own);
    }
    return own;
  }

  /** Quicker than `get` for a word that is unlikely to be a macro. */
  has(name: string): boolean {
    return this.filter[slotOf(name)] > 0 && this.get(name) !== undefined;
  }

  /** All that tells this table from another, but for what the macros on demand will be. */
  describe(): string {
    const text = (each: Definition | undefined): unknown[] =>
      each ? [typeof each.body === "string" ? each.body : [each.body.name], ...text(each.below)] : [];
    const own = Array.from(this.table, ([name, each]) =>
      this.onDemand?.has(name) ? name : [name, text((each as Definition) ?? undefined)],
    );
    return JSON.stringify(own) + (this.parent?.describe() ?? "");
  }

  set(name: string, definition: Definition | OnDemand | undefined): void {
    this.filter[slotOf(name)] = 1;
    this.table.set(name, definition ?? null);
    if (typeof definition !== "function") this.onDemand?.delete(name);
    else this.onDemand = (this.onDemand ?? new Set()).add(name);
    this.forms?.noteChange(name);
  }

  /** Whether every macro is again what it was at the fork. */
  get isAsForked(): boolean {
    for (const [name, own] of this.table) if ((own ?? undefined) !== this.parent?.get(name)) return false;
    return true;
  }

  names(): string[] {
    const inherited = this.parent?.names().filter((name) => !this.table.has(name)) ?? [];
    return [...this.changedNames().filter((name) => this.table.get(name)), ...inherited];
  }

  /** Those that have been defined or undefined since the fork. */
  changedNames(): string[] {
    return [...this.table.keys()];
  }

  /** A table that starts out the same, and whose changes leave this one as it is. */
  fork(): Macros {
    return new Macros(new Map(), this.filter, this, this.forms);
  }

  /** This table must not change while that one is in use. */
  forkWithForms(): Macros {
    return new Macros(new Map(), this.filter, this, new Forms(), new Map());
  }
}

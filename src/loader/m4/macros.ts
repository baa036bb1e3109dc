import { nextHash } from "../link/interner.ts";
import type { Forms } from "./forms.ts";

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
  for (let i = 0; i < name.length; i++) hash = nextHash(hash, name.charCodeAt(i));
  return filterSlot(hash);
}

/** Works out a definition when it is first looked up. */
type OnDemand = (name: string) => Definition | undefined;

export class Macros {
  /** The names that were set to be worked out on demand, whether or not they have been by now. */
  private readonly onDemand = new Set<string>();
  constructor(
    /** Null hides the parent's. */
    private readonly table = new Map<string, Definition | OnDemand | null>(),
    /** Marks the hashes of all names ever defined, so that most words are passed over without a look-up. */
    readonly filter = new Uint8Array(FILTER_MASK + 1),
    private readonly parent?: Macros,
    readonly forms?: Forms,
  ) {}

  get(name: string): Definition | undefined {
    for (let macros: Macros | undefined = this; macros; macros = macros.parent) {
      let own = macros.table.get(name);
      if (typeof own === "function") {
        own = own(name) ?? null;
        macros.table.set(name, own);
      }
      if (own !== undefined) return own ?? undefined;
    }
    return undefined;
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
      this.onDemand.has(name) ? name : [name, text((each as Definition) ?? undefined)],
    );
    return JSON.stringify(own) + (this.parent?.describe() ?? "");
  }

  set(name: string, definition: Definition | OnDemand | undefined): void {
    this.filter[slotOf(name)] = 1;
    this.table.set(name, definition ?? null);
    if (typeof definition === "function") this.onDemand.add(name);
    else this.onDemand.delete(name);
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
  fork(forms = this.forms): Macros {
    return new Macros(new Map(), this.filter, this, forms);
  }
}

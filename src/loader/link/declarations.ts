import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Constraint } from "../../policy/constraint.ts";
import type { ContextSymbols } from "../../policy/context.ts";
import type { Policy } from "../../policy/policy.ts";
import type { ClassDefaults, Common, SecurityClass, User } from "../../policy/symbols.ts";
import { MAX_SYMBOLS, type Named, SymbolTable } from "../../policy/symtab.ts";

export type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** The symbols of a kind that has no attributes, numbered in order of declaration. */
export class Declarations<T extends Named> {
  readonly all: T[] = [];
  private readonly byName = new Map<string, T>();
  private highestValue = 0;

  constructor(private readonly noun: string) {}

  find(name: string): T | undefined {
    return this.byName.get(name);
  }

  get(name: string): T {
    const symbol = this.byName.get(name);
    if (symbol) return symbol;
    throw unknownName(`unknown ${this.noun} '${name}'`, name, this.byName.keys());
  }

  /** `make` is given the next free value. */
  declare(make: (value: number) => T): T {
    const symbol = make(this.highestValue + 1);
    if (symbol.value > MAX_SYMBOLS) throw new SsimError(`too many of these: the limit is ${MAX_SYMBOLS}`);
    for (const name of [symbol.name, ...(symbol.aliases ?? [])]) {
      if (this.byName.has(name)) throw new SsimError(`${this.noun} '${name}' is already declared`, { subject: name });
      this.byName.set(name, symbol);
    }
    this.highestValue = Math.max(this.highestValue, symbol.value);
    this.all.push(symbol);
    return symbol;
  }

  table(): SymbolTable<T> {
    return new SymbolTable(this.noun, this.all);
  }
}

export interface ClassDraft extends SecurityClass {
  common?: Common;
  permissions: readonly string[];
  readonly constraints: Constraint[];
  readonly validatetrans: Constraint[];
  readonly defaults: Mutable<ClassDefaults>;
}

export function newClass(name: string, value: number): ClassDraft {
  return { name, value, common: undefined, permissions: [], constraints: [], validatetrans: [], defaults: {} };
}

export function checkPermissions(owner: string, permissions: readonly string[]): readonly string[] {
  if (permissions.length > 32)
    throw new SsimError(`'${owner}' has ${permissions.length} permissions; an access vector holds 32`, {
      subject: owner,
    });
  const twice = permissions.find((name, i) => permissions.indexOf(name) !== i);
  if (twice) throw new SsimError(`permission '${twice}' occurs twice in ${owner}`, { subject: twice });
  return permissions;
}

export function setPermissions(tclass: ClassDraft, common: Common | undefined, own: readonly string[]): void {
  tclass.permissions = checkPermissions(tclass.name, [...(common?.permissions ?? []), ...own]);
  tclass.common = common;
}

export function setDefault<Part extends keyof ClassDefaults>(
  tclass: ClassDraft,
  part: Part,
  value: ClassDefaults[Part],
): void {
  const earlier = tclass.defaults[part];
  if (earlier && earlier !== value)
    throw new SsimError(`class '${tclass.name}' already has the default ${part} ${earlier}`, { subject: tclass.name });
  tclass.defaults[part] = value;
}

export interface Symbols extends ContextSymbols, Pick<Policy, "commons" | "booleans" | "typeAttributes"> {
  readonly classes: SymbolTable<ClassDraft>;
  readonly users: SymbolTable<Mutable<User>>;
}

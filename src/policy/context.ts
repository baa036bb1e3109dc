import { formatRange, type MlsSymbols, NO_RANGE, type Range, sameRange } from "./level.ts";
import type { Role, Type, User } from "./symbols.ts";
import type { SymbolTable } from "./symtab.ts";

/** A security context by value. A bare type, which stands for "any context with this type", has user and role 0. */
export interface Context {
  readonly user: number;
  readonly role: number;
  readonly type: number;
  readonly range: Range;
}

/** The part of a policy that decides what a context means. */
export interface ContextSymbols extends MlsSymbols {
  readonly mls: boolean;
  readonly types: SymbolTable<Type>;
  readonly roles: SymbolTable<Role>;
  readonly users: SymbolTable<User>;
}

export function bareType(type: number): Context {
  return { user: 0, role: 0, type, range: NO_RANGE };
}

export function isBare(context: Context): boolean {
  return context.user === 0;
}

export function sameContext(a: Context, b: Context): boolean {
  return a.type === b.type && a.role === b.role && a.user === b.user && sameRange(a.range, b.range);
}

/** The canonical spelling. */
export function formatContext(policy: ContextSymbols, context: Context, dash = "-"): string {
  const type = policy.types.nameOf(context.type);
  if (isBare(context)) return type;
  const text = `${policy.users.nameOf(context.user)}:${policy.roles.nameOf(context.role)}:${type}`;
  return policy.mls ? `${text}:${formatRange(policy, context.range, dash)}` : text;
}

import { formatRange, type MlsSymbols, NO_RANGE, type Range, sameRange } from "./level.ts";
import type { Role, Type, User } from "./symbols.ts";
import type { SymbolTable } from "./symtab.ts";

/** A security context by value. A bare type, which stands for "any context with this type", has user and role 0. */
export interface Context {
  readonly user: number;
  readonly role: number;
  readonly type: number;
  readonly range: Range;
  /** Set for an opaque context, of which only the running kernel knows more. Its other parts cannot be read. */
  readonly text?: string;
}

/** The part of a policy that decides what a context means. */
export interface ContextSymbols extends MlsSymbols {
  readonly mls: boolean;
  readonly types: SymbolTable<Type>;
  readonly roles: SymbolTable<Role>;
  readonly users: SymbolTable<User>;
  /** Set where those tables cannot be read: has the running kernel read a context. Nothing if it is not valid. */
  readonly readOpaque?: (text: string) => Context | undefined;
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
  if (context.text) return context.text;
  const type = policy.types.nameOf(context.type);
  if (isBare(context)) return type;
  const text = `${policy.users.nameOf(context.user)}:${policy.roles.nameOf(context.role)}:${type}`;
  return policy.mls ? `${text}:${formatRange(policy, context.range, dash)}` : text;
}

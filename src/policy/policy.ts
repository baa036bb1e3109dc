import { BitSet } from "../base/bitset.ts";
import { memo } from "../base/memo.ts";
import type { Avtab } from "./avtab.ts";
import type { Conditional } from "./conditional.ts";
import type { ContextSymbols } from "./context.ts";
import type { InitialSid } from "./initial-sids.ts";
import type { ObjectContexts } from "./ocontext.ts";
import type { Origins, Sourced } from "./origin.ts";
import type { FilenameTransition, Neverallow, RangeTransition, RoleAllow, RoleTransition } from "./rules.ts";
import type { Common, PolicyBoolean, SecurityClass, Type } from "./symbols.ts";
import type { SymbolTable } from "./symtab.ts";
import type { TypeAttributes } from "./type-attributes.ts";
import type { WrittenRule } from "./written.ts";

/** An optional block that was left out, and the first name that it lacked. */
export interface DroppedOptional extends Sourced {
  readonly missing: string;
  readonly name?: string;
}

/** A file context that is written in CIL. */
export interface Filecon extends Sourced {
  readonly pattern: string;
  /** The class of file that it is limited to, if any. */
  readonly className?: string;
  /** Missing for `<<none>>`. */
  readonly context?: string;
}

/** A line of seusers that is written in CIL. */
export interface LoginMapping extends Sourced {
  /** An account's name, `%group` or `__default__`. */
  readonly login: string;
  readonly user: string;
  readonly range?: string;
}

export interface Joining {
  readonly type: number;
  readonly attribute: number;
}

export type HandleUnknown = "deny" | "reject" | "allow";

/** A whole policy. It never changes: booleans live in the server, and a what-if is another Policy. */
export interface Policy extends ContextSymbols {
  /** What to call it in messages. */
  readonly name: string;
  /** The format version, if it was read from a compiled file or its tree asks for one. */
  readonly version?: number;
  readonly handleUnknown: HandleUnknown;
  /** Android's own bits of the config word, kept as found. */
  readonly androidConfig: number;
  /** By the kernel's numbers, from 0. */
  readonly capabilities: BitSet;

  readonly commons: SymbolTable<Common>;
  readonly classes: SymbolTable<SecurityClass>;
  readonly booleans: SymbolTable<PolicyBoolean>;

  readonly typeAttributes: TypeAttributes;
  readonly permissive: BitSet;
  readonly neveraudit: BitSet;

  readonly avtab: Avtab;
  readonly conditionals: readonly Conditional[];
  readonly roleAllows: readonly RoleAllow[];
  readonly roleTransitions: readonly RoleTransition[];
  readonly rangeTransitions: readonly RangeTransition[];
  readonly filenameTransitions: readonly FilenameTransition[];

  readonly initialSids: readonly InitialSid[];
  readonly ocontexts: ObjectContexts;

  /** Only a policy that was read from source has these. */
  readonly filecons?: readonly Filecon[];
  readonly logins?: readonly LoginMapping[];
  /** By user: what stands for ROLE in the file contexts of its home directories. */
  readonly userPrefixes?: ReadonlyMap<string, string>;
  readonly neverallows?: readonly Neverallow[];
  readonly origins?: Origins;
  readonly droppedOptionals?: readonly DroppedOptional[];
  /** Only if all of it is in the kernel language. */
  readonly writtenRules?: readonly WrittenRule[];

  /** Only where modules were linked onto a compiled policy: the attributes of its own that they gave to types. */
  readonly joined?: readonly Joining[];

  /** Set where only the classes, booleans, capabilities and initial SIDs are known: why the other parts throw. */
  readonly withheld?: string;

  /** Names for levels and ranges, from setrans.conf. */
  readonly translations?: ReadonlyMap<string, string>;
  /** What the loader found odd but could go on with. */
  readonly warnings: readonly string[];
}

/** The types that a name in a rule stands for: an attribute's members, or the type itself. */
export function expandType(policy: Policy, value: number): BitSet {
  if (!policy.types.at(value).isAttribute) return new BitSet().add(value);
  return policy.typeAttributes.membersOf(value);
}

/** Every release of Android has this class, and no other policy does. */
export const ANDROID_CLASS = "property_service";

export function isAndroid({ classes }: Policy): boolean {
  return classes.find(ANDROID_CLASS) !== undefined;
}

/** Whether the type is one of these, or has one of them as an attribute. */
export function isAnyOf(policy: Policy, type: number, names: readonly string[]): boolean {
  const own = policy.typeAttributes.of(type);
  return names.some((name) => own.includes(policy.types.find(name)?.value ?? 0));
}

/** Whether a process can have the type. */
export function isDomain({ roles }: Policy, type: number): boolean {
  return roles.all.some(({ name, types }) => name !== "object_r" && types.has(type));
}

const withoutAttributes = memo((types: Policy["types"]) => types.all.filter(({ isAttribute }) => !isAttribute));

export function concreteTypes({ types }: Policy): readonly Type[] {
  return withoutAttributes(types);
}

/** The types, and the attributes that hold any of them. */
export function namesReaching(policy: Policy, types: BitSet): number[] {
  const [own, attributes] = [types.toArray(), new BitSet()];
  for (const type of own) for (const name of policy.typeAttributes.of(type)) if (name !== type) attributes.add(name);
  return own.concat(attributes.toArray());
}

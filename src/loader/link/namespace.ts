import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { unknownName } from "../../base/suggest.ts";
import { MAX_SYMBOLS } from "../../policy/symtab.ts";

export type SetExpression<Leaf> =
  Leaf | { readonly operator: "all" | "not" | "and" | "or" | "xor"; readonly operands: readonly SetExpression<Leaf>[] };

/** Evaluates a set expression; `all` is what `not` takes away from. The result may be shared, and must not be changed. */
export function evaluateSet<Leaf>(
  expression: SetExpression<Leaf>,
  all: () => BitSet,
  setOf: (leaf: Leaf) => BitSet,
): BitSet {
  if (typeof expression !== "object" || !expression || !("operator" in expression)) return setOf(expression as Leaf);
  const sets = expression.operands.map((operand) => evaluateSet(operand, all, setOf));
  switch (expression.operator) {
    case "all":
      return all();
    case "not":
      return all().difference(sets[0]);
    case "and":
      return sets[0].intersection(sets[1]);
    case "xor":
      return sets[0].union(sets[1]).deleteAll(sets[0].intersection(sets[1]));
    case "or":
      return sets.reduce((union, set) => union.addAll(set), new BitSet());
  }
}

/** A type, role or user, or an attribute of one of those, while the policy is being linked. */
export class Member {
  value = 0;
  bounds = 0;
  readonly aliases: string[] = [];
  /** For an attribute: its members are the union of these. */
  readonly definitions: SetExpression<Member | BitSet>[] = [];
  /** For a type attribute: whether the policy keeps it, and whether rules on it become rules on its types. */
  keep = true;
  expand = false;
  members?: BitSet;
  /** What rules on it are stored under. */
  keys?: readonly number[];

  constructor(
    readonly name: string,
    readonly isAttribute: boolean,
    readonly origin: number,
  ) {}
}

const MAX_ATTRIBUTE_DEPTH = 200;

/** The types, the roles or the users of a policy, with their attributes. */
export class Namespace {
  readonly concrete: Member[] = [];
  readonly attributes: Member[] = [];
  /** The values of the concrete members. */
  readonly all = new BitSet();
  highestValue = 0;
  private readonly byName = new Map<string, Member>();
  private readonly open: Member[] = [];

  constructor(
    readonly noun: string,
    private readonly placeOf: (origin: number) => string,
  ) {}

  find(name: string): Member | undefined {
    return this.byName.get(name);
  }

  get(name: string): Member {
    const member = this.byName.get(name);
    if (member) return member;
    throw unknownName(`unknown ${this.noun} '${name}'`, name, this.byName.keys());
  }

  getConcrete(name: string): Member {
    return this.requireConcrete(this.get(name));
  }

  requireConcrete(member: Member): Member {
    if (member.isAttribute)
      throw new SsimError(`'${member.name}' is an attribute, where a single ${this.noun} is needed`, {
        subject: member.name,
      });
    return member;
  }

  getAttribute(name: string): Member {
    const member = this.byName.get(name);
    if (member?.isAttribute) return member;
    if (member) throw new SsimError(`'${name}' is a ${this.noun}, not an attribute`, { subject: name });
    const names = this.attributes.map((each) => each.name);
    throw unknownName(`unknown attribute '${name}'`, name, names);
  }

  /** A concrete member gets its value now; an attribute gets one from `number`, if it is kept. */
  declare(name: string, isAttribute: boolean, origin: number, value?: number): Member {
    const member = new Member(name, isAttribute, origin);
    this.claim(name, member);
    (isAttribute ? this.attributes : this.concrete).push(member);
    if (value || !isAttribute) this.number(member, value);
    if (!isAttribute) this.all.add(member.value);
    return member;
  }

  number(member: Member, value: number = this.highestValue + 1): void {
    if (value > MAX_SYMBOLS)
      throw new SsimError(`a policy can have at most ${MAX_SYMBOLS} ${this.noun}s and attributes`);
    member.value = value;
    this.highestValue = Math.max(this.highestValue, value);
  }

  alias(name: string, member: Member): void {
    this.claim(name, member);
    member.aliases.push(name);
  }

  /** The values that a name stands for. Ask only once every definition is in. */
  membersOf(member: Member): BitSet {
    if (member.members) return member.members;
    if (!member.isAttribute) return new BitSet().add(member.value);
    if (this.open.includes(member) || this.open.length > MAX_ATTRIBUTE_DEPTH) {
      const circle = [...this.open.splice(0), member].map(({ name }) => name);
      member.members = new BitSet();
      throw new SsimError(
        `attribute '${member.name}' is defined by itself, or too deeply: ${circle.slice(-10).join(" → ")}`,
        { subject: member.name },
      );
    }
    this.open.push(member);
    const members = new BitSet();
    for (const definition of member.definitions) {
      if (definition instanceof Member && !definition.isAttribute) members.add(definition.value);
      else
        members.addAll(
          evaluateSet(
            definition,
            () => this.all,
            (leaf) => (leaf instanceof BitSet ? leaf : this.membersOf(leaf)),
          ),
        );
    }
    this.open.pop();
    member.members = members;
    return members;
  }

  keysOf(member: Member): readonly number[] {
    member.keys ??=
      member.isAttribute && (member.expand || !member.keep) ? this.membersOf(member).toArray() : [member.value];
    return member.keys;
  }

  private claim(name: string, member: Member): void {
    const earlier = this.byName.get(name);
    if (earlier)
      throw new SsimError(`'${name}' is already declared, in ${this.placeOf(earlier.origin)}`, { subject: name });
    this.byName.set(name, member);
  }
}

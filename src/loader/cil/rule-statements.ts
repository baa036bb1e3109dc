import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { memo } from "../../base/memo.ts";
import { Kind } from "../../policy/avtab.ts";
import type { Condition } from "../../policy/conditional.ts";
import type { Expression, LevelOperand, NameOperand } from "../../policy/constraint.ts";
import { type TypePairs, targetsOf } from "../../policy/rules.ts";
import { LEVEL_PAIRS } from "../binary/format.ts";
import { applyDeny } from "../link/deny.ts";
import type { Linker } from "../link/linker.ts";
import { type Position, xpermSets } from "../link/rules.ts";
import { type Handler, type Handlers, handler, type Reading } from "./handlers.ts";
import { conditionOf, formatNode, itemsOf, oneOf, word } from "./nodes.ts";
import { List, type Node } from "./parse.ts";
import { Declaration, Use } from "./scope.ts";
import { memberOf } from "./symbol-statements.ts";
import {
  type Later,
  readClasses,
  readClassPermissions,
  readExtendedPermissions,
  readRange,
  readString,
} from "./values.ts";

type Target = Declaration | "self" | "notself" | "other";

const ACCESS_TARGETS = ["self", "notself", "other"];

/** `use` is noted on both sides, for the attributes' sake. `special` lists the targets that this rule may have besides types. */
function readPair(reading: Reading, use: number, special: readonly Node[] = ACCESS_TARGETS): [Declaration, Target] {
  const { names, items, scope, statement } = reading;
  const source = names.get("type", items[1], scope);
  const name = items[2];
  if (name === "self" || name === "notself" || name === "other") {
    if (special.includes(name)) return [source, name];
    // secilc looks for a type of that name, and so drops an optional.
    if (statement.optional) throw names.unknown("type", name, () => []);
    names.objections.add(`'${name}' cannot be the target of a ${items[0]}`);
    return [source, name];
  }
  const target = names.get("type", name, scope);
  // secilc does not count a rule on `self`, since that is expanded.
  if (use) {
    reading.uses(use, source);
    reading.uses(use, target);
  }
  return [source, target];
}

function pairsOf({ types }: Linker, source: Declaration, target: Target): TypePairs {
  const sources = types.membersOf(memberOf(source));
  if (target === "self") return { sources, targets: new BitSet(), self: "included" };
  if (typeof target === "string")
    return { sources, targets: target === "other" ? sources : types.all, self: "excluded" };
  return { sources, targets: types.membersOf(memberOf(target)) };
}

function forKeys(
  linker: Linker,
  source: Declaration,
  target: Target,
  add: (sources: readonly number[], targets: readonly number[]) => void,
): void {
  if (typeof target !== "string")
    return add(linker.types.keysOf(memberOf(source)), linker.types.keysOf(memberOf(target)));
  const pairs = pairsOf(linker, source, target);
  for (const each of pairs.sources.toArray())
    add([each], target === "self" ? [each] : targetsOf(pairs, each).toArray());
}

function forEachTriple(
  { names, origin }: Reading,
  pairs: TypePairs,
  classes: readonly number[],
  add: (source: number, target: number, tclass: number) => void,
): void {
  names.budget.spend("pairs", pairs.sources.size * (pairs.targets.size || 1) * classes.length, origin);
  for (const source of pairs.sources)
    for (const target of targetsOf(pairs, source)) for (const tclass of classes) add(source, target, tclass);
}

function positionOf({ side, origin }: Reading["statement"]): Position {
  return { origin, branch: side ? (side.shared.branch as () => number)() ^ Number(!side.when) : 0 };
}

const RULE = "SOURCE TARGET PERMISSIONS";
const XPERM_RULE = "SOURCE TARGET COMMANDS";

function accessRule(kind: number): Handler {
  return handler(RULE, "rules", (reading) => {
    const { names, linker, statement } = reading;
    const [source, target] = readPair(reading, Use.rule);
    const later = readClassPermissions(names, reading.items[3], reading.scope);
    return () => {
      const [access, site] = [later(), positionOf(statement)];
      forKeys(linker, source, target, (sources, targets) =>
        linker.rules.addAccess(kind, sources, targets, access, site),
      );
    };
  });
}

/** Every call of a macro has the same commands. */
const SETS_OF = {
  ioctl: memo((commands: BitSet) => xpermSets("ioctl", commands)),
  nlmsg: memo((commands: BitSet) => xpermSets("nlmsg", commands)),
};

function xpermRule(kind: number): Handler {
  return handler(XPERM_RULE, "rules", (reading) => {
    const { names, linker, statement } = reading;
    const [source, target] = readPair(reading, Use.rule);
    const later = readExtendedPermissions(names, reading.items[3], reading.scope);
    return () => {
      const { permission, commands, access } = later();
      const [sets, site] = [SETS_OF[permission](commands), positionOf(statement)];
      for (const { tclass } of access)
        forKeys(linker, source, target, (sources, targets) =>
          linker.rules.addXperms(kind, sources, targets, tclass, sets, site),
        );
    };
  });
}

function neverallow(extended: boolean): Handler {
  return handler(extended ? XPERM_RULE : RULE, "rules", (reading) => {
    const { names, linker, items, scope, origin, statement } = reading;
    const [source, target] = readPair(reading, Use.neverallow);
    const later = extended
      ? readExtendedPermissions(names, items[3], scope)
      : readClassPermissions(names, items[3], scope);
    return () => {
      const value = later();
      const forbidden = Array.isArray(value) ? { access: value } : { access: value.access, xperms: value };
      linker.rules.neverallows.push({
        ...pairsOf(linker, source, target),
        ...forbidden,
        origin,
        text: formatNode(statement.list),
      });
    };
  });
}

function typeRule(kind: number): Handler {
  return handler(`SOURCE TARGET CLASS ${kind === Kind.type_transition ? "[NAME] " : ""}TYPE`, "rules", (reading) => {
    const { names, linker, items, scope, statement, origin } = reading;
    const [source, target] = readPair(reading, 0, ["self"]);
    const classes = readClasses(names, items[3], scope);
    const name = items.length === 6 ? readString(items[4], statement) : "*";
    const type = names.get("type", items[items.length - 1], scope, "type");
    return () => {
      if (name !== "*" && statement.side)
        throw new SsimError("a transition with a file name cannot stand inside a booleanif");
      forEachTriple(reading, pairsOf(linker, source, target), classes(), (from, to, tclass) => {
        if (name === "*") linker.rules.addTypeRule(kind, from, to, tclass, type.value, positionOf(statement));
        else
          linker.rules.addFilenameTransition({ source: from, target: to, tclass, name, newType: type.value, origin });
      });
    };
  });
}

function readExpression(reading: Reading, node: Node, hasTask: boolean): Later<Expression> {
  const { names, linker, scope } = reading;
  const operator = oneOf(itemsOf(node, "an expression")[0], "and", "or", "not", "eq", "neq", "dom", "domby", "incomp");
  const count = operator === "not" ? 2 : 3;
  const [, first, second] = itemsOf(node, `'${operator}' and its operands`, count, count);
  if (operator === "not" || operator === "and" || operator === "or") {
    const [a, b] = (count === 3 ? [first, second] : [first]).map((each) => readExpression(reading, each, hasTask));
    return () => (operator === "not" ? { kind: operator, operand: a() } : { kind: operator, first: a(), second: b() });
  }
  const relation = operator === "eq" ? "==" : operator === "neq" ? "!=" : operator;
  const operand = word(first, "an operand such as t1");
  if ([...LEVEL_PAIRS.values()].some(([left, right]) => left === operand && right === second)) {
    return () => ({ kind: "levels", left: operand as LevelOperand, right: second as LevelOperand, relation });
  }
  const left = operand as NameOperand;
  const isPair = left[1] === "1" && second === `${left[0]}2`;
  const isEquality = relation === "==" || relation === "!=";
  if (!(hasTask ? /^[urt][123]$/ : /^[urt][12]$/).test(left) || !(isEquality || (isPair && left === "r1"))) {
    throw new SsimError(`'${left}' cannot be compared in this way`, { subject: left });
  }
  if (isPair || !isEquality) return () => ({ kind: "pair", left, right: second as NameOperand, relation });
  const space = left[0] === "t" ? "type" : left[0] === "r" ? "role" : "user";
  const listed = (second instanceof List ? itemsOf(second, "some names") : [second]).map((each) =>
    names.get(space, each, scope),
  );
  for (const each of listed) reading.uses(Use.constraint, each);
  return () => {
    const namespace = linker[`${space}s`];
    const values = listed.reduce((all, each) => all.addAll(namespace.membersOf(memberOf(each))), new BitSet());
    const included = BitSet.of(listed.flatMap((each) => namespace.keysOf(memberOf(each))));
    return {
      kind: "names",
      left,
      relation,
      names: values,
      written: space === "type" ? { included, excluded: new BitSet(), all: false, complement: false } : undefined,
    };
  };
}

function constraint(mls: boolean, validates: boolean): Handler {
  return handler(`${validates ? "CLASS" : "PERMISSIONS"} EXPRESSION`, "rules", (reading) => {
    const { names, linker, items, scope, origin } = reading;
    const guarded = (validates ? readClasses : readClassPermissions)(names, items[1], scope);
    const later = readExpression(reading, items[2], validates);
    return () => {
      if (mls && !linker.mls) return;
      const expression = later();
      for (const each of guarded()) {
        if (typeof each === "number")
          linker.addConstraint(linker.symbols.classes.at(each).validatetrans, { permissions: 0, expression, origin });
        else if (each.permissions)
          linker.addConstraint(linker.symbols.classes.at(each.tclass).constraints, {
            permissions: each.permissions,
            expression,
            origin,
          });
      }
    };
  });
}

export const RULE_HANDLERS: Handlers = {
  allow: accessRule(Kind.allow),
  auditallow: accessRule(Kind.auditallow),
  dontaudit: accessRule(Kind.dontaudit),
  allowx: xpermRule(Kind.allowxperm),
  auditallowx: xpermRule(Kind.auditallowxperm),
  dontauditx: xpermRule(Kind.dontauditxperm),
  neverallow: neverallow(false),
  neverallowx: neverallow(true),
  typetransition: typeRule(Kind.type_transition),
  typechange: typeRule(Kind.type_change),
  typemember: typeRule(Kind.type_member),
  constrain: constraint(false, false),
  mlsconstrain: constraint(true, false),
  validatetrans: constraint(false, true),
  mlsvalidatetrans: constraint(true, true),
  deny: handler(RULE, "deny", (reading) => {
    const { names, linker } = reading;
    const [source, target] = readPair(reading, 0);
    const access = readClassPermissions(names, reading.items[3], reading.scope);
    return () => applyDeny(linker, pairsOf(linker, source, target), access());
  }),
  booleanif: handler(
    "CONDITION (true…) [(false…)]",
    "define",
    ({ names, linker, items, scope, statement, origin }) => {
      const terms = conditionOf(items[1], (name) => names.get("boolean", name, scope));
      return () => {
        let branch = 0;
        (statement.shared as { branch?: () => number }).branch = (): number => {
          branch ||= linker.conditionals.branch(
            terms.map((term) => (term instanceof Declaration ? term.value : term)) as Condition,
            true,
            origin,
          );
          return branch;
        };
      };
    },
    "orders",
  ),
  rangetransition: handler("SOURCE TARGET CLASS RANGE", "rules", (reading) => {
    const { names, linker, items, scope, origin } = reading;
    const [source, target] = readPair(reading, 0, []);
    const [classes, later] = [readClasses(names, items[3], scope), readRange(names, items[4], scope)];
    return () => {
      if (!linker.mls) return names.objections.attempt(later);
      const range = linker.checkedRange(later());
      forEachTriple(reading, pairsOf(linker, source, target), classes(), (from, to, tclass) =>
        linker.rules.addRangeTransition({ source: from, target: to, tclass, range, origin }),
      );
    };
  }),
  roletransition: handler("ROLE TYPE CLASS ROLE", "rules", (reading) => {
    const { names, linker, items, scope, origin } = reading;
    const [from, type, next] = [
      names.get("role", items[1], scope),
      names.get("type", items[2], scope),
      names.get("role", items[4], scope, "role"),
    ];
    const classes = readClasses(names, items[3], scope);
    return () => {
      const pairs = {
        sources: linker.roles.membersOf(memberOf(from)),
        targets: linker.types.membersOf(memberOf(type)),
      };
      forEachTriple(reading, pairs, classes(), (role, target, tclass) =>
        linker.rules.addRoleTransition({ role, target, tclass, newRole: next.value, origin }),
      );
    };
  }),
  roleallow: handler("ROLE ROLE", "rules", ({ names, linker, items, scope, origin }) => {
    const both = [items[1], items[2]].map((node) => names.get("role", node, scope));
    return () => {
      const [from, to] = both.map((each) => linker.roles.membersOf(memberOf(each)));
      names.budget.spend("pairs", from.size * to.size, origin);
      for (const role of from) for (const newRole of to) linker.rules.addRoleAllow({ role, newRole, origin });
    };
  }),
};

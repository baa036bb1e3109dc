// Rules, constraints and labelling statements.

import { SsimError } from "../../base/errors.ts";
import { BoundedCache, memo } from "../../base/memo.ts";
import { Kind } from "../../policy/avtab.ts";
import { allPermissions, permissionBit } from "../../policy/permissions.ts";
import { type ClassPermissions, targetsOf } from "../../policy/rules.ts";
import type { WrittenEffect } from "../../policy/written.ts";
import type { Linker } from "../link/linker.ts";
import { type Position, xpermSets } from "../link/rules.ts";
import {
  accessOf,
  checkGrantingKey,
  checkSets,
  classesOf,
  contextOf,
  expand,
  expressionOf,
  isPlain,
  keysOf,
  neverallowOf,
  pairsOf,
  rangeOf,
  vectorOf,
} from "./resolve.ts";
import type { NameSet, RuleKey, Statement, StatementOf } from "./syntax.ts";

/** Calls `add` with the sources and targets of a rule, and once more for each source if the target is `self`. */
function forKeys(
  linker: Linker,
  key: RuleKey,
  add: (sources: readonly number[], targets: readonly number[]) => void,
): void {
  checkGrantingKey(key);
  if (!key.targets.names.includes("self")) add(keysOf(linker, key.sources), keysOf(linker, key.targets));
  else {
    // As in checkpolicy, `self` expands the rule's other targets too.
    const sources = expand(linker.types, key.sources).toArray();
    add(sources, expand(linker.types, key.targets).toArray());
    for (const source of sources) add([source], [source]);
  }
}

function forEachTriple(
  linker: Linker,
  key: RuleKey,
  add: (source: number, target: number, tclass: number) => void,
): void {
  checkGrantingKey(key);
  const pairs = pairsOf(linker, key);
  const classes = classesOf(linker, key.classes).toSorted((a, b) => b.value - a.value);
  for (const source of pairs.sources) {
    for (const target of targetsOf(pairs, source)) for (const { value } of classes) add(source, target, value);
  }
}

/** Keeps the sets of a rule that names an attribute, if the linked rule will not. */
function keepWritten({ types, writtenRules }: Linker, { sources, targets }: RuleKey, effect: WrittenEffect): void {
  const spelledOut = effect.kind !== "allow" || targets.names.includes("self");
  const losesAttribute = (set: NameSet): boolean =>
    set.excluded.some((name) => types.find(name)?.isAttribute) ||
    set.names.some((name) => {
      const member = types.find(name);
      return member?.isAttribute && (spelledOut || member.expand || !isPlain(set));
    });
  if (losesAttribute(sources) || losesAttribute(targets)) writtenRules?.push({ sources, targets, ...effect });
}

const accessesIn = memo((_: Linker) => new BoundedCache<NameSet, Map<NameSet, readonly ClassPermissions[]>>(20_000));

/** The parser gives the same text the same set, so most rules have been resolved before. */
function sharedAccessOf(linker: Linker, rule: StatementOf<"access">): readonly ClassPermissions[] {
  const accesses = accessesIn(linker);
  const byClasses = accesses.get(rule.permissions) ?? accesses.put(rule.permissions, new Map());
  const known = byClasses.get(rule.classes);
  if (known) return known;
  const access = accessOf(linker, rule);
  byClasses.set(rule.classes, access);
  return access;
}

function emitAccess(linker: Linker, rule: StatementOf<"access">, site: Position): void {
  const { keyword } = rule;
  if (keyword === "neverallow") {
    const neverallow = neverallowOf(linker, rule);
    linker.rules.neverallows.push(neverallow);
    keepWritten(linker, rule, { kind: "neverallow", neverallow });
    return;
  }
  let access = sharedAccessOf(linker, rule);
  if (keyword === "auditdeny") {
    access = access.map(({ tclass, permissions }) => ({
      tclass,
      permissions: allPermissions(linker.symbols.classes.at(tclass)) & ~permissions,
    }));
  }
  const kind = keyword === "auditdeny" ? Kind.dontaudit : Kind[keyword];
  forKeys(linker, rule, (sources, targets) => linker.rules.addAccess(kind, sources, targets, access, site));
  if (keyword === "allow") keepWritten(linker, rule, { kind: "allow", access, branch: site.branch });
}

function emitXperm(linker: Linker, rule: StatementOf<"xperm">, site: Position): void {
  const { keyword, permission } = rule;
  if (keyword === "neverallowxperm") {
    linker.rules.neverallows.push(neverallowOf(linker, rule));
    return;
  }
  const sets = xpermSets(permission, rule.commands);
  for (const tclass of classesOf(linker, rule.classes)) {
    permissionBit(tclass, permission);
    forKeys(linker, rule, (sources, targets) =>
      linker.rules.addXperms(Kind[keyword], sources, targets, tclass.value, sets, site),
    );
  }
}

function emitTypeRule(linker: Linker, rule: StatementOf<"type_rule">, site: Position): void {
  const { value: newType } = linker.types.getConcrete(rule.type);
  const { filename: name, at: origin } = rule;
  const { rules, problems } = linker;
  const kind = Kind[rule.keyword];
  // checkpolicy goes through the classes from the last, and gives up on a pair of types at the first that repeats an earlier rule.
  const givesUp = !rules.repeatable && !linker.base && !linker.flask && !problems.sources.isAddOn(origin);
  let abandoned = 0;
  keepWritten(linker, rule, { kind: "type" });
  forEachTriple(linker, rule, (source, target, tclass) => {
    const pair = source * 0x10000 + target;
    if (name !== undefined) rules.addFilenameTransition({ source, target, tclass, name, newType, origin });
    else if (pair !== abandoned)
      abandoned = rules.addTypeRule(kind, source, target, tclass, newType, site) || !givesUp ? 0 : pair;
    else if (!rules.hasTypeRule(kind, source, target, tclass)) {
      const { types, classes } = linker.symbols;
      problems.warn(
        origin,
        `this rule repeats an earlier one for another class, so checkpolicy drops it for ${types.nameOf(source)} ${types.nameOf(target)}:${classes.nameOf(tclass)}, and ssim does too`,
      );
    }
  });
}

function emitRoleRule(linker: Linker, rule: StatementOf<"role_allow"> | StatementOf<"role_transition">): void {
  const { at: origin, sources, targets } = rule;
  checkSets(rule);
  if (rule.kind === "role_allow" && linker.types.find(sources.names[0]) && !linker.roles.find(sources.names[0])) {
    throw new SsimError("the rule lacks its class and permissions, as in: allow SOURCE TARGET:CLASS PERMISSION;");
  }
  for (const role of expand(linker.roles, sources)) {
    if (rule.kind === "role_allow")
      for (const newRole of expand(linker.roles, targets)) linker.rules.addRoleAllow({ role, newRole, origin });
    else {
      const newRole = linker.roles.getConcrete(rule.role).value;
      for (const { value: tclass } of classesOf(linker, rule.classes)) {
        for (const target of expand(linker.types, targets))
          linker.rules.addRoleTransition({ role, target, tclass, newRole, origin });
      }
    }
  }
}

function emitLabeling(linker: Linker, statement: Extract<Statement, { context: unknown }>): void {
  const { ocontexts } = linker;
  const labelled = { origin: statement.at, context: contextOf(linker, statement.context) };
  switch (statement.kind) {
    case "sid_context":
      return linker.setSidContext(statement.name, labelled.context);
    case "fs_use":
      return ocontexts.add("fsUses", { ...labelled, fstype: statement.fstype, behavior: statement.behavior });
    case "genfscon": {
      const { fstype, path, className } = statement;
      return ocontexts.add("genfs", {
        ...labelled,
        fstype,
        path,
        tclass: className ? linker.classes.get(className).value : 0,
      });
    }
    case "fscon":
    case "netifcon":
      return ocontexts.add(statement.kind === "fscon" ? "fs" : "netifs", {
        ...labelled,
        name: statement.name,
        second: contextOf(linker, statement.second),
      });
    case "nodecon":
      return ocontexts.add("nodes", { ...labelled, address: statement.address, mask: statement.mask });
    case "ibendportcon":
      return ocontexts.add("ibendports", { ...labelled, device: statement.device, port: statement.port });
    case "portcon": {
      const entry = { ...labelled, protocol: statement.protocol, low: statement.low, high: statement.high };
      // In Flask the last match wins.
      return linker.flask ? ocontexts.add("ports", entry) : ocontexts.addRange("ports", entry);
    }
    case "ibpkeycon": {
      const entry = { ...labelled, prefix: statement.prefix, low: statement.low, high: statement.high };
      return ocontexts.addRange("ibpkeys", entry);
    }
  }
}

export function emit(linker: Linker, statement: Statement, branch: number): void {
  const { at: origin } = statement;
  switch (statement.kind) {
    case "access":
      return emitAccess(linker, statement, { branch, origin });
    case "xperm":
      return emitXperm(linker, statement, { branch, origin });
    case "type_rule":
      return emitTypeRule(linker, statement, { branch, origin });
    case "role_allow":
    case "role_transition":
      return emitRoleRule(linker, statement);
    case "range_transition": {
      const range = rangeOf(linker, statement.range);
      return forEachTriple(linker, statement, (source, target, tclass) =>
        linker.rules.addRangeTransition({ source, target, tclass, range, origin }),
      );
    }
    case "constrain": {
      const expression = expressionOf(linker, statement.expression);
      for (const tclass of classesOf(linker, statement.classes)) {
        const permissions = statement.permissions ? vectorOf(tclass, statement.permissions) : 0;
        if (statement.permissions && !permissions) continue;
        linker.addConstraint(statement.permissions ? tclass.constraints : tclass.validatetrans, {
          permissions,
          expression,
          origin,
        });
      }
      return;
    }
    default:
      if ("context" in statement) emitLabeling(linker, statement);
  }
}

import { SsimError } from "../../base/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { CAPABILITIES, capabilityName } from "../../policy/capabilities.ts";
import { branchOf, formatCondition } from "../../policy/conditional.ts";
import type { Constraint } from "../../policy/constraint.ts";
import { equivalentTypes } from "../../policy/equivalence.ts";
import { formatConstraint } from "../../policy/format.ts";
import { withOrigin } from "../../policy/origin.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { SidChanges } from "../../ss/sidtab.ts";
import { defineCall } from "./call.ts";
import * as param from "./params.ts";
import type { BooleanResult, LoadResult, TableResult } from "./results.ts";

export function table(columns: readonly string[], rows: TableResult["rows"], ...reasons: string[]): TableResult {
  return { kind: "table", columns, rows, reasons };
}

/** The number of rules under each branch. */
function rulesPerBranch({ avtab, conditionals }: Policy): Uint32Array {
  const counts = new Uint32Array(branchOf(conditionals.length, false));
  for (let row = 0; row < avtab.length; row++) counts[avtab.branch[row]]++;
  return counts;
}

export function loadResult({ server, loaded }: Machine, { invalidated, restored }: SidChanges): LoadResult {
  const { policy, avc } = server;
  return {
    kind: "load",
    policy: policy.name,
    seqno: avc.seqno,
    invalidated: invalidated.map(({ sid, text, fault }) => ({ sid, context: text, reason: fault ?? "" })),
    restored: restored.map(({ sid, text }) => ({ sid, context: text })),
    reasons: [...loaded.notes, ...policy.warnings],
  };
}

export const load_policy = defineCall({
  key: "7",
  group: "Policy",
  summary: "Put another policy in force. SIDs keep their numbers; those that no longer hold are invalidated.",
  params: [param.text("policy", "a file, a folder or @name", "policy")],
  run({ machine, open }, [path]): LoadResult {
    if (!open) throw new SsimError("no policy can be loaded from here");
    return loadResult(machine, machine.load(open(path)));
  },
});

export const list_booleans = defineCall({
  key: "f",
  group: "Policy",
  summary: "Every boolean, with its value now and in the policy.",
  params: [],
  run: ({ server: { policy, booleans } }): TableResult =>
    table(
      ["name", "value", "default"],
      policy.booleans.all
        .map(({ name, value, state }) => ({ name, value: booleans.isOn(value), default: state }))
        .sort((a, b) => (a.name < b.name ? -1 : 1)),
    ),
});

export const list_conditionals = defineCall({
  key: "g",
  group: "Policy",
  summary: "Every condition, its value now, and how many rules hang on each side of it.",
  params: [],
  run({ server: { policy, booleans } }): TableResult {
    const counts = rulesPerBranch(policy);
    const rows = policy.conditionals.map(({ condition }, index) => ({
      value: booleans.enabled[branchOf(index, true)] === 1,
      if: counts[branchOf(index, true)],
      else: counts[branchOf(index, false)],
      condition: formatCondition(policy, condition),
    }));
    return table(["value", "if", "else", "condition"], rows);
  },
});

export const set_boolean = defineCall({
  key: "h",
  group: "Policy",
  verb: "bool",
  summary: "Turn a boolean on or off. The AVC is flushed; the policy's files stay as they are.",
  params: [param.boolean, param.state],
  run({ machine, server }, [{ name, value }, on]): BooleanResult {
    const before = server.booleans;
    machine.apply({ kind: "booleans", values: { [name]: on } });
    let [gained, lost] = [0, 0];
    rulesPerBranch(server.policy).forEach((count, branch) => {
      if (server.booleans.enabled[branch] > before.enabled[branch]) gained += count;
      if (server.booleans.enabled[branch] < before.enabled[branch]) lost += count;
    });
    const reasons = [`Rules switched on: ${gained}; switched off: ${lost}.`];
    return { kind: "boolean", name, value: on, previous: before.isOn(value), seqno: server.avc.seqno, reasons };
  },
});

function constraintTable(
  policy: Policy,
  only: SecurityClass | undefined,
  list: (tclass: SecurityClass) => readonly Constraint[],
): TableResult {
  const rows = (only ? [only] : policy.classes.all).flatMap((tclass) =>
    list(tclass).map((constraint) => ({
      statement: withOrigin(policy, constraint, formatConstraint(policy, tclass, constraint)),
    })),
  );
  return table(["statement"], rows);
}

export const list_constraints = defineCall({
  key: "i",
  group: "Policy",
  summary: "The constraints, which take away what allow rules grant, for one class or for all.",
  params: [param.optional(param.tclass)],
  run: ({ server }, [only]): TableResult => constraintTable(server.policy, only, ({ constraints }) => constraints),
});

export const list_validatetrans = defineCall({
  key: "v",
  group: "Policy",
  summary: "The validatetrans statements, which limit relabelling, for one class or for all.",
  params: [param.optional(param.tclass)],
  run: ({ server }, [only]): TableResult => constraintTable(server.policy, only, ({ validatetrans }) => validatetrans),
});

export const list_capabilities = defineCall({
  key: "p",
  group: "Policy",
  summary: "The policy capabilities: newer kernel behaviour that this policy opts into.",
  params: [],
  run({ server: { policy } }): TableResult {
    const numbers = new Set([...CAPABILITIES.keys(), ...policy.capabilities]);
    const rows = [...numbers].map((number) => ({
      name: capabilityName(number),
      enabled: policy.capabilities.has(number),
    }));
    return table(
      ["name", "enabled"],
      rows,
      `For classes and permissions that it does not define, the policy says '${policy.handleUnknown}'.`,
    );
  },
});

export const equivalent_types = defineCall({
  key: "z",
  group: "Policy",
  summary: "Types that the rules treat exactly alike, so that one could stand for the others.",
  params: [],
  run: ({ server: { policy } }): TableResult =>
    table(
      ["types"],
      equivalentTypes(policy).map((group) => ({ types: group.map((type) => policy.types.nameOf(type)).join(" ") })),
    ),
});

export const avc_stats = defineCall({
  key: "s",
  group: "Policy",
  summary: "The access vector cache: its hits, misses and sequence number.",
  params: [],
  run: ({ server: { avc } }): TableResult =>
    table(
      ["hits", "misses", "entries", "seqno"],
      [{ hits: avc.hits, misses: avc.misses, entries: avc.entries, seqno: avc.seqno }],
    ),
});

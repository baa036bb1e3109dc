// The attributes that hold Android's rules for a HAL's clients and servers, and for using the network.

import type { StatementChange } from "../../machine/change.ts";
import { Kind } from "../../policy/avtab.ts";
import { isAnyOf, type Policy } from "../../policy/policy.ts";
import type { AccessStep } from "../../query/operations/step.ts";
import { BooleanState } from "../../ss/conditional.ts";
import type { Attempt } from "../attempt.ts";
import { changesOf } from "../cures/repair.ts";
import { brokenByAllows, brokenByJoining, isGrantedNow, relinked } from "../cures/trial.ts";

export type Joining = Extract<StatementChange, { kind: "typeattribute" }>;

const MAX_TRIED = 2;
const NETWORK_TYPES = /^(fwmarkd_socket|dnsproxyd_socket|port|node)$/;

/** The HALs that a server's domain serves, or whose servers may add a service. The compiler keeps the servers' attributes. */
function halsOf(policy: Policy, { target, class: className }: AccessStep): string[] {
  const { avtab, types } = policy;
  const { type } = target.context;
  const names =
    className === "binder"
      ? policy.typeAttributes.of(type)
      : avtab.rowsWith(avtab.target, type).flatMap((row) => (avtab.kind[row] === Kind.allow ? avtab.source[row] : []));
  return [...new Set(names.flatMap((name) => /^(hal_\w+)_server$/.exec(types.nameOf(name))?.[1] ?? []))];
}

function attributesFor(policy: Policy, step: AccessStep): string[][] {
  const { class: className, permissions, source, target } = step;
  if (/service_manager$|^binder$/.test(className)) {
    const hals = halsOf(policy, step);
    // Every HAL may add hidl_base_hwservice, and a server's calls to its clients are the HAL's own to allow.
    if (hals.length > MAX_TRIED || (className === "binder" && !permissions.includes("call"))) return [];
    return hals.map((hal) =>
      permissions.includes("add") ? ["halserverdomain", hal, `${hal}_server`] : ["halclientdomain", `${hal}_client`],
    );
  }
  const isOwnSocket = /^(tcp|udp)_socket$/.test(className) && source.context.type === target.context.type;
  const usesNetwork =
    (isOwnSocket && !permissions.includes("ioctl")) || NETWORK_TYPES.test(policy.types.nameOf(target.context.type));
  return usesNetwork ? [["netdomain"]] : [];
}

/** The ways in which the domain could join a group that has what it lacks. The group's own attribute comes last. */
export function joiningsFor({ policy, denied }: Attempt): Joining[][] {
  const found = denied.flatMap((step) =>
    attributesFor(policy, step)
      .filter((names) => !isAnyOf(policy, step.source.context.type, [names[names.length - 1]]))
      .map((names) =>
        names.map(
          (attribute): Joining => ({
            kind: "typeattribute",
            type: policy.types.nameOf(step.source.context.type),
            attribute,
          }),
        ),
      ),
  );
  return [...new Map(found.map((each) => [JSON.stringify(each), each])).values()].slice(0, MAX_TRIED);
}

export interface Joined {
  /** The rules that are still needed. */
  readonly rest: readonly StatementChange[];
  /** The domain's own rules afterwards. The compiler spells most of an attribute's rules out for each member. */
  readonly own: readonly StatementChange[];
}

function rulesNaming(joined: Policy, name: string): StatementChange[] {
  const { avtab } = joined;
  const { value } = joined.types.get(name);
  const rows = [avtab.source, avtab.target].flatMap((column) => avtab.rowsWith(column, value));
  const rules = rows.filter((row) => avtab.kind[row] === Kind.allow).map((row) => avtab.rule(row));
  return changesOf(joined, { rules, attributes: [], roleAllows: [] });
}

/** Nothing if it grants none of the rules, or the build would refuse it. */
export function tryJoinings(
  { machine, policy }: Attempt,
  joinings: readonly Joining[],
  rules: readonly StatementChange[],
): Joined | "untried" | undefined {
  // A compiled policy has lost the rules that were spelled out.
  const result = machine.loaded.compiled ? "too large" : relinked(machine, joinings);
  if (result === "too large") return "untried";
  const [joined, [{ type }]] = [result.policy, joinings];
  if (!joined) return undefined;
  const active = { policy: joined, booleans: BooleanState.of(joined, machine.server.booleans) };
  const rest = rules.filter((rule) => !isGrantedNow(active, rule));
  const isRefused =
    rest.length === rules.length || brokenByJoining(policy, joined, [type]) || brokenByAllows(joined, rest);
  return isRefused ? undefined : { rest, own: rulesNaming(joined, type) };
}

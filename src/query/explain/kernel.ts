// Puts a question about access to the running kernel too, whose verdict stands.

import { SsimError } from "../../base/errors.ts";
import type { Live } from "../../machine/live/live.ts";
import { findPermission } from "../../policy/permissions.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { Decision } from "../../ss/access.ts";
import type { Label } from "../../ss/server.ts";
import { byCopy, byKernel, bySimulation } from "../live.ts";
import type { QueryScope } from "../scope.ts";
import type { XpermCommand } from "../xperms/command.ts";
import type { Explanation, PermissionExplanation } from "./explanation.ts";

interface Question {
  readonly source: Label;
  readonly target: Label;
  readonly tclass: SecurityClass;
  readonly command?: XpermCommand;
}

export function uncheckedPermission(name: string, allowed: boolean): PermissionExplanation {
  const none = { causes: [], booleans: [], rules: [], disabledRules: [], auditRules: [], constraints: [] };
  // A netlink message that is refused as unknown has a line in the kernel's log, and no audit record.
  return { name, allowed, audited: false, ...none };
}

function outcomeOf(decision: Decision, tclass: SecurityClass, name: string): { allowed: boolean; audited: boolean } {
  const bit = findPermission(tclass, name);
  const allowed = (decision.allowed & bit) !== 0;
  return { allowed, audited: allowed ? (decision.auditallow & bit) !== 0 : (decision.dontaudit & bit) === 0 };
}

/** Where the kernel's copy of the policy cannot be read: the verdict, with no reasons. */
export function kernelAlone({ machine }: QueryScope, question: Question, names: readonly string[]): Explanation {
  const { source, target, tclass, command } = question;
  const live = machine.live as Live;
  const asked = command
    ? { unasked: `selinuxfs does not answer for one ${command.permission} command` }
    : live.kernel.access(source, target, tclass);
  if (!("answer" in asked)) throw new SsimError(`${asked.unasked}, and ${live.running.copy.withheld}`);
  const permissions = names.map((name) => ({
    ...uncheckedPermission(name, false),
    ...outcomeOf(asked.answer, tclass, name),
  }));
  return {
    source: source.text,
    target: target.text,
    class: tclass.name,
    allowed: permissions.every(({ allowed }) => allowed),
    permissive: asked.answer.permissive,
    typesOnly: false,
    permissions,
    fixes: [],
    notes: [],
    live: byKernel(live),
  };
}

const verdictsOf = (permissions: readonly Pick<PermissionExplanation, "name" | "allowed">[]): string =>
  permissions.map(({ name, allowed }) => `${name} is ${allowed ? "allowed" : "denied"}`).join(", ");

/** ssim's own explanation, which has no fixes yet, under the kernel's verdict. */
export function heldToKernel({ machine }: QueryScope, question: Question, own: Explanation): Explanation {
  const { live, kernel } = machine;
  if (!live) return own;
  if (!kernel) return { ...own, live: bySimulation(live) };
  const { source, target, tclass, command } = question;
  const asked = kernel.access(source, target, tclass);
  if (!("answer" in asked)) return { ...own, live: byCopy(live, asked.unasked) };
  // Only this tells of a disagreement on a permission that was not asked about.
  machine.kernelDecision(source, target, tclass);

  const permissions = own.permissions.map((each) => {
    if (each.instead) return each;
    const outcome = outcomeOf(asked.answer, tclass, each.name);
    // The kernel speaks only of the plain permission, which a list of commands narrows.
    const allowed = outcome.allowed && !each.causes.includes("xperm");
    return allowed === each.allowed ? each : { ...each, ...outcome, allowed };
  });
  const differs = (_: unknown, i: number): boolean => permissions[i] !== own.permissions[i];
  if (!permissions.some(differs)) {
    const verdict = command
      ? byCopy(live, `selinuxfs does not answer for one ${command.permission} command`)
      : byKernel(live);
    return { ...own, live: verdict };
  }
  const [theirs, ours] = [permissions, own.permissions].map((each) => verdictsOf(each.filter(differs)));
  return {
    ...own,
    allowed: permissions.every(({ allowed }) => allowed),
    permissive: asked.answer.permissive,
    permissions: permissions.map((each) => (each.allowed ? { ...each, causes: [] } : each)),
    live: byKernel(live, { kernel: theirs, simulated: ours }),
  };
}

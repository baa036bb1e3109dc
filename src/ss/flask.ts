// Where the Flask security server of 2000 differs from Linux's. The rest of that dialect is data in the policy.

import { SsimError } from "../base/errors.ts";
import { bareType, formatContext, isBare } from "../policy/context.ts";
import type { Policy } from "../policy/policy.ts";
import type { ActivePolicy } from "./conditional.ts";
import { contextFault } from "./context.ts";
import { type LabelQuestion, type NewLabel, typeRules } from "./new-label.ts";

const FILE_CLASSES = new Set(["file", "dir", "lnk_file", "chr_file", "blk_file", "sock_file", "fifo_file"]);

export function computeFlaskLabel({ policy }: ActivePolicy, question: LabelQuestion): NewLabel {
  const { kind, source, target, tclass } = question;
  const bare = isBare(source) || isBare(target);
  if (kind === "type_member") {
    const context = bare ? bareType(target.type) : { ...target, range: source.range };
    const fault = contextFault(policy, context);
    if (fault) throw new SsimError(`the member would be ${formatContext(policy, context)}, but ${fault}`);
    return { context, userFrom: "target", roleFrom: "target", typeFrom: "target", rangeFrom: "source low-high" };
  }
  if (tclass.name !== "process" && !FILE_CLASSES.has(tclass.name)) {
    throw new SsimError(
      `Flask computes new labels only for processes, files and directories, not for class ${tclass.name}`,
    );
  }
  const side = tclass.name === "process" ? "source" : "target";
  const [typeRule] = typeRules(policy, question);
  const type = typeRule?.data ?? question[side].type;
  const context = bare ? bareType(type) : { ...question[side], user: source.user, type };
  const sides = { roleFrom: side, typeFrom: side, rangeFrom: `${side} low-high` } as const;
  const fault = contextFault(policy, context);
  if (!fault) return { context, userFrom: "source", ...sides, typeRule };
  return {
    context: question[side],
    userFrom: side,
    ...sides,
    fallback: `${formatContext(policy, context)} is not valid (${fault})`,
  };
}

/** Object managers were compiled against the old numbers, so a new policy may only append classes and permissions. */
export function checkFlaskReload(old: Policy, next: Policy): void {
  const refuse = (problem: string): never => {
    throw new SsimError(`${next.name} cannot replace a Flask policy, which may only be appended to: ${problem}`);
  };
  for (const { name, value, permissions } of old.classes) {
    const now = next.classes.find(name) ?? refuse(`class ${name} is gone`);
    if (now.value !== value) refuse(`class ${name} has moved`);
    const lost = permissions.find((permission, bit) => now.permissions[bit] !== permission);
    if (lost) refuse(`permission ${lost} of class ${name} ${now.permissions.includes(lost) ? "has moved" : "is gone"}`);
  }
}

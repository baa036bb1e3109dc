import { SsimError } from "../../base/errors.ts";
import { type Context, formatContext, isBare } from "../../policy/context.ts";
import { formatRange } from "../../policy/level.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { contextFault } from "../../ss/context.ts";
import { computeLabel } from "../../ss/labeling.ts";
import type { LabelKind } from "../../ss/new-label.ts";
import { resolvePeer } from "../../ss/peer.ts";
import type { Label } from "../../ss/server.ts";
import { loginRange, userContexts } from "../../ss/user-contexts.ts";
import { describeLabel } from "../explain/new-label.ts";
import type { QueryScope } from "../scope.ts";
import { defineCall, reasonsFor, sidContext } from "./call.ts";
import { caveats } from "./decide.ts";
import * as param from "./params.ts";
import type { InvalidResult, LabelResult, LabelsResult, VerdictResult } from "./results.ts";

function validated({ server }: QueryScope, context: Context, reasons: readonly string[]): LabelResult | InvalidResult {
  const fault = contextFault(server.policy, context);
  if (fault) return { kind: "invalid", context: formatContext(server.policy, context), reasons: [fault, ...reasons] };
  return { kind: "label", ...sidContext(server.intern(context)), reasons };
}

function newLabel(
  scope: QueryScope,
  kind: LabelKind,
  [source, target, tclass, name]: readonly [Label, Label, SecurityClass, (string | undefined)?],
): LabelResult | InvalidResult {
  const question = { kind, source: source.context, target: target.context, tclass, name };
  const label = computeLabel(scope.server, question);
  const reasons = reasonsFor(scope, () => [
    ...describeLabel(scope.server, question, label).map(({ text }) => text),
    ...caveats(source, target),
  ]);
  return validated(scope, label.context, reasons);
}

const question = [param.label("source"), param.label("target"), param.tclass] as const;

export const transition_sid = defineCall({
  key: "3",
  group: "Label",
  verb: "create",
  summary: "The label of a new object (target: its directory) or of a new process (target: its program).",
  params: [...question, param.optional(param.text("name", "the new file's name, if it matters"))],
  run: (scope, args): LabelResult | InvalidResult => newLabel(scope, "type_transition", args),
});

export const member_sid = defineCall({
  key: "4",
  group: "Label",
  verb: "member",
  summary: "The label of the source's own instance of a polyinstantiated object, such as a private /tmp.",
  params: question,
  run: (scope, args): LabelResult | InvalidResult => newLabel(scope, "type_member", args),
});

export const change_sid = defineCall({
  key: "5",
  group: "Label",
  verb: "relabel",
  summary: "The label that an object should be given for the source's use, such as a terminal at login.",
  params: question,
  run: (scope, args): LabelResult | InvalidResult => newLabel(scope, "type_change", args),
});

export const get_user_sids = defineCall({
  key: "e",
  group: "Label",
  verb: "user",
  summary: "The contexts of a user that a process, such as login, may transition to.",
  params: [param.label("from"), param.user],
  run(scope, [from, name]): LabelsResult {
    const { server } = scope;
    const { policy } = server;
    const user = policy.users.get(name);
    const labels = userContexts(server, from.context, user).map((context) => sidContext(server.intern(context)));
    const apart = policy.mls && !isBare(from.context) && !loginRange(user, from.context.range);
    const reasons = reasonsFor(scope, () => [
      apart
        ? `The process's range does not meet ${user.name}'s, which is ${formatRange(policy, user.range)}.`
        : `Each type of each role of ${user.name} is listed if the process has 'process transition' to it.`,
      ...caveats(from),
    ]);
    return { kind: "labels", labels, reasons };
  },
});

export const sid_mls_copy = defineCall({
  key: "y",
  group: "Label",
  summary: "One context with the range of another, as an accepted socket gets its peer's range.",
  params: [param.wholeLabel("context"), param.wholeLabel("range_from")],
  run(scope, [base, other]): LabelResult | InvalidResult {
    const how = scope.server.policy.mls
      ? "The user, role and type are the first context's, and the range is the second's."
      : "This policy has no MLS, so the first context stays as it is.";
    return validated(scope, { ...base.context, range: other.context.range }, [how, ...caveats(base, other)]);
  },
});

const PEER_REASONS = {
  "netlabel-only": "There is no IPsec label, so NetLabel's stands.",
  "ipsec-only": "There is no NetLabel label, so IPsec's stands.",
  fallback: "NetLabel's label is only a fallback, so IPsec's stands.",
  "same-range": "The ranges agree, so IPsec's label stands.",
};

export const net_peersid_resolve = defineCall({
  key: "n",
  group: "Label",
  summary: "The peer label of a packet that has a NetLabel label, an IPsec label or both.",
  params: [
    param.optional(param.wholeLabel("netlabel")),
    param.optional(param.wholeLabel("ipsec")),
    param.optional(param.choice("netlabel_kind", "peer-kind", ["labeled", "fallback"])),
  ],
  run({ server }, [netlabel, ipsec, kind]): LabelResult | LabelsResult | VerdictResult {
    const peer = resolvePeer(server.policy, { netlabel, ipsec, isFallback: kind === "fallback" });
    switch (peer.kind) {
      case "no-label":
        throw new SsimError("give a NetLabel context, an IPsec context or both");
      case "no-mls":
        return { kind: "labels", labels: [], reasons: ["Without MLS, two labels resolve to none."] };
      case "different-ranges": {
        const [first, second] = [peer.netlabel, peer.ipsec].map(({ context }) =>
          formatRange(server.policy, context.range),
        );
        return {
          kind: "verdict",
          allowed: false,
          reasons: [`NetLabel says ${first} and IPsec ${second}; they must be equal.`],
        };
      }
      default:
        return { kind: "label", ...sidContext(peer.label), reasons: [PEER_REASONS[peer.kind]] };
    }
  },
});

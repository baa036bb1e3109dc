// Gathers the steps of an operation, in the kernel's order. Nothing is decided here.

import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { contextFault } from "../../ss/context.ts";
import { computeLabel } from "../../ss/labeling.ts";
import type { LabelQuestion } from "../../ss/new-label.ts";
import { type Label, labelOf } from "../../ss/server.ts";
import type { CanOptions } from "../request.ts";
import type { QueryScope } from "../scope.ts";
import type { AccessStep, Step } from "./step.ts";

/** What an operation leaves behind. */
export interface Outcome {
  readonly kind: "file" | "domain";
  readonly context: string;
}

/** To the kernel, a class that the policy lacks is one without rules or defaults. */
function classNamed(policy: Policy, name: string): SecurityClass {
  return (
    policy.classes.find(name) ?? { name, value: 0, permissions: [], constraints: [], validatetrans: [], defaults: {} }
  );
}

export class Trace {
  readonly steps: Step[] = [];
  /** The assumptions that bear on the answer. */
  readonly notes = new Set<string>();
  /** How the words for the subject and for any other process were read. */
  readonly readings: string[] = [];
  /** The folders that have a step already, since two paths often share some. */
  readonly searched = new Set<string>();
  outcome?: Outcome;
  readonly policy: Policy;

  constructor(
    readonly scope: QueryScope,
    readonly subject: Label,
    readonly options: CanOptions = {},
  ) {
    this.policy = scope.server.policy;
  }

  /** A permission check, by the subject unless `more` names another source. */
  need(
    title: string,
    target: Label,
    className: string,
    permissions: readonly string[],
    more?: Partial<AccessStep>,
  ): void {
    this.steps.push({ kind: "access", title, source: this.subject, target, class: className, permissions, ...more });
  }

  needCapability(title: string, name: string): void {
    this.need(title, this.subject, "capability", [name]);
  }

  /** transition_sid: the label of something that the subject makes, in or from `target`. */
  newLabel(titleOf: (label: Label) => string, target: Label, className: string, name?: string): Label {
    const { policy } = this;
    const question: LabelQuestion = {
      kind: "type_transition",
      source: this.subject.context,
      target: target.context,
      tclass: classNamed(policy, className),
      name,
    };
    const result = computeLabel(this.scope.server, question);
    const label = labelOf(policy, result.context);
    const fault = contextFault(policy, result.context);
    this.steps.push({ kind: "label", title: titleOf(label), label, fault, computed: { question, result } });
    return label;
  }
}

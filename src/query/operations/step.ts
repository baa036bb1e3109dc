// One thing that the kernel asks of its security server in the course of an operation.

import type { Named } from "../../machine/android/names.ts";
import type { LabelQuestion, NewLabel } from "../../ss/new-label.ts";
import type { Label } from "../../ss/server.ts";
import type { XpermCommand } from "../xperms/command.ts";

/** The class and the permissions go by the kernel's names, which the policy may not define. */
export interface AccessStep {
  readonly kind: "access";
  readonly title: string;
  readonly source: Label;
  readonly target: Label;
  readonly class: string;
  readonly permissions: readonly string[];
  readonly command?: XpermCommand;
  /** The file or folder that is the target, if it is one. */
  readonly path?: string;
  /** Whether the operation has just made that file. */
  readonly isNew?: boolean;
  /** The port that is the target, if it is one. */
  readonly port?: { readonly protocol: string; readonly number: number };
  /** The property or the service that is the target, if it is one. */
  readonly named?: Named;
  /** Where the target's label comes from. */
  readonly labelled?: () => string;
}

/** A context that the kernel computes, and gives up on if it is not valid. */
export interface LabelStep {
  readonly kind: "label";
  readonly title: string;
  readonly label: Label;
  readonly fault?: string;
  /** Missing where the context is only put together from others. */
  readonly computed?: { readonly question: LabelQuestion; readonly result: NewLabel };
}

export interface ValidatetransStep {
  readonly kind: "validatetrans";
  readonly title: string;
  readonly old: Label;
  readonly next: Label;
  readonly task: Label;
  readonly class: string;
}

export type Step = AccessStep | LabelStep | ValidatetransStep;

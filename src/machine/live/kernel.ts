// The running kernel's security server, asked through selinuxfs.

import { join } from "node:path";
import { SsimError } from "../../base/errors.ts";
import { BoundedCache } from "../../base/memo.ts";
import { kernelText, type QuestionFile, type Reply } from "../../io/selinuxfs.ts";
import type { Running } from "../../loader/system/running.ts";
import { isOneWord } from "../../loader/system/withheld.ts";
import { isBare } from "../../policy/context.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import type { Decision } from "../../ss/access.ts";
import type { LabelKind } from "../../ss/new-label.ts";
import type { Label } from "../../ss/server.ts";

const MAX_KEPT_DECISIONS = 4096;

/** The kernel's answer, or why it has not given one. */
export type Asked<T> = { readonly answer: T } | Unasked;

export interface Unasked {
  /** A clause, in lower case. */
  readonly unasked: string;
}

/** The permission of the class `security` that each question takes. */
const PERMISSIONS: Readonly<Record<QuestionFile, string>> = {
  access: "compute_av",
  create: "compute_create",
  relabel: "compute_relabel",
  member: "compute_member",
  user: "compute_user",
  context: "check_context",
  validatetrans: "validate_trans",
};

const LABEL_FILES = { type_transition: "create", type_member: "member", type_change: "relabel" } as const;
const Flags = { permissive: 1, neveraudit: 2 } as const;
const BARE: Unasked = { unasked: "the kernel takes only whole contexts" };

/** The request is split at blanks, so the kernel takes a file's name with escapes. */
const escaped = (name: string): string =>
  Array.from(Buffer.from(name), (byte) =>
    /[\w.-]/.test(String.fromCharCode(byte)) ? String.fromCharCode(byte) : `%${byte.toString(16).padStart(2, "0")}`,
  ).join("");

export function changedMeanwhile(): SsimError {
  return new SsimError("the kernel's policy was reloaded, or a boolean set, in the middle of the question; ask again");
}

export class Kernel {
  private readonly decisions = new BoundedCache<string, Readonly<Decision>>(MAX_KEPT_DECISIONS);
  /** Each refusal is a denial in the audit log, so a question that was refused is not put again. */
  private readonly forbidden = new Set<QuestionFile>();

  constructor(readonly running: Running) {}

  access(source: Label, target: Label, tclass: SecurityClass): Asked<Readonly<Decision>> {
    if (isBare(source.context) || isBare(target.context)) return BARE;
    const request = this.requestFor([source, target], tclass.value);
    const known = this.decisions.get(request);
    if (known) return { answer: known };
    const reply = this.ask("access", request);
    if (!("text" in reply)) return this.refused("access", reply.code);
    const [allowed, , auditallow, auditdeny, seqno, flags = 0] = reply.text
      .split(" ")
      .map((word, i) => Number.parseInt(word, i === 4 ? 10 : 16) | 0);
    // The status page is written a moment after the new policy is in force.
    if (this.running.policyload && seqno > this.running.policyload) throw changedMeanwhile();
    const [permissive, neveraudit] = [Boolean(flags & Flags.permissive), Boolean(flags & Flags.neveraudit)];
    const decision = { allowed, auditallow, dontaudit: ~auditdeny, notify: 0, permissive, neveraudit };
    return { answer: this.decisions.put(request, decision) };
  }

  /** The canonical spelling, or null if it is not valid. */
  context(text: string): Asked<string | null> {
    if (!isOneWord(text)) return { answer: null };
    const reply = this.ask("context", text);
    if ("text" in reply) return { answer: reply.text };
    return reply.code === "EINVAL" ? { answer: null } : this.refused("context", reply.code);
  }

  /** An enforcing kernel does not tell which context it found invalid. */
  newLabel(
    kind: LabelKind,
    [source, target, tclass, name]: readonly [Label, Label, SecurityClass, (string | undefined)?],
  ): Asked<{ readonly text?: string; readonly isValid: boolean }> {
    if (isBare(source.context) || isBare(target.context)) return BARE;
    const file = LABEL_FILES[kind];
    const reply = this.ask(file, this.requestFor([source, target], tclass.value, ...(name ? [escaped(name)] : [])));
    if ("text" in reply) {
      // A permissive kernel hands out what an enforcing one refuses.
      const checked = this.context(reply.text);
      return { answer: { text: reply.text, isValid: !("answer" in checked) || checked.answer !== null } };
    }
    // The errno is the same as for a missing permission, which the kernel checks before it reads the request.
    const probe = reply.code === "EACCES" ? this.ask(file, "-") : reply;
    if (probe !== reply && "code" in probe && probe.code === "EINVAL") return { answer: { isValid: false } };
    return this.refused(file, reply.code);
  }

  userContexts(from: Label, user: string): Asked<string[]> {
    if (isBare(from.context)) return BARE;
    const release = kernelText(join(this.running.selinuxfs.root, "proc/sys/kernel/osrelease")) ?? "";
    const [major, minor] = release.split(".").map((word) => Number.parseInt(word, 10));
    // Later kernels log a warning, then sleep for seconds, and at last answer that there are none.
    if (major > 6 || (major === 6 && minor >= 13)) return { unasked: "Linux has retired this call since 6.13" };
    if (!isOneWord(user)) throw new SsimError(`'${user}' is no user's name`);
    const reply = this.ask("user", this.requestFor([from], user));
    return "text" in reply ? { answer: reply.text.split("\0").slice(1) } : this.refused("user", reply.code);
  }

  validatetrans(old: Label, next: Label, tclass: SecurityClass, task: Label): Asked<boolean> {
    const reply = this.ask("validatetrans", this.requestFor([old, next], tclass.value, this.textOf(task)));
    if ("text" in reply || reply.code === "EPERM") return { answer: "text" in reply };
    return this.refused("validatetrans", reply.code);
  }

  /** The counters of all processors together, under the kernel's names, and how many entries there are. */
  avcStatistics(): Asked<Record<string, number>> {
    const { folder } = this.running.selinuxfs;
    const [counters, table] = ["cache_stats", "hash_stats"].map((name) => kernelText(join(folder, "avc", name)));
    if (counters === undefined) return { unasked: "this kernel keeps no statistics of its AVC, or does not show them" };
    const [names, ...rows] = counters.split("\n").map((line) => line.trim().split(/\s+/));
    const sums = names.map((name, i) => [name, rows.reduce((sum, row) => sum + Number(row[i]), 0)]);
    return { answer: { ...Object.fromEntries(sums), entries: Number(/^entries: (\d+)/.exec(table ?? "")?.[1] ?? 0) } };
  }

  /** A SID that a reload has invalidated counts as unlabeled. */
  private textOf({ text, invalidated }: Label): string {
    if (invalidated) return this.running.selinuxfs.text("initial_contexts", "unlabeled");
    if (isOneWord(text)) return text;
    throw new SsimError(`selinuxfs cannot be asked about '${text}', which is not one word of ASCII`);
  }

  private requestFor(labels: readonly Label[], ...rest: readonly (string | number)[]): string {
    return [...labels.map((label) => this.textOf(label)), ...rest].join(" ");
  }

  private ask(file: QuestionFile, request: string): Reply {
    return this.forbidden.has(file) ? { code: "EACCES" } : this.running.selinuxfs.ask(file, request);
  }

  private refused(file: QuestionFile, code: string): Unasked {
    const { selinuxfs } = this.running;
    const path = join(selinuxfs.folder, file);
    if (code === "EINVAL") throw new SsimError("the running kernel refuses a context or a name in this question");
    if (code === "EACCES") this.forbidden.add(file);
    const causes: Readonly<Record<string, string>> = {
      EACCES: `${selinuxfs.lacking(PERMISSIONS[file])}, or may not write to ${path}`,
      ENOENT: `this kernel has no ${path}`,
      EROFS: `${selinuxfs.folder} is mounted read-only`,
      EFBIG: "the question is longer than selinuxfs takes",
      ENOMEM: "the question is longer than selinuxfs takes",
      ERANGE: "the answer is longer than selinuxfs can give",
    };
    return { unasked: causes[code] ?? `${path} gives the error ${code}` };
  }
}

// The running machine behind `@live`, between two changes of its policy.

import { join } from "node:path";
import { BoundedCache, memo } from "../../base/memo.ts";
import { type KernelStatus, kernelText } from "../../io/selinuxfs.ts";
import type { LoadedPolicy } from "../../loader/input/loaded.ts";
import type { Running } from "../../loader/system/running.ts";
import { braces } from "../../policy/format.ts";
import { allPermissions, permissionNames } from "../../policy/permissions.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { computeAccess, type Decision } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import type { Label } from "../../ss/server.ts";
import { formatBooleans } from "../change.ts";
import { RealFiles } from "./files.ts";
import { Kernel } from "./kernel.ts";
import { Locator } from "./locate.ts";
import { Processes } from "./processes.ts";

const MAX_KEPT_NOTICES = 1000;
const MAX_NAMED_BOOLEANS = 6;

/** What the kernel says, and what ssim makes of the kernel's copy of the policy. */
export interface Disagreement {
  readonly kernel: string;
  readonly simulated: string;
}

export class Live {
  readonly kernel: Kernel;
  readonly files: RealFiles;
  readonly locator: Locator;
  readonly processes: Processes;
  /** As of the last `look`. */
  status: KernelStatus;
  private readonly said = new BoundedCache<string, true>(MAX_KEPT_NOTICES);

  constructor(
    readonly running: Running,
    readonly notify: (message: string) => void = (): void => {},
  ) {
    const { root } = running.selinuxfs;
    this.kernel = new Kernel(running);
    this.files = new RealFiles(root);
    this.locator = new Locator(this.files);
    this.processes = new Processes(root);
    this.status = running.selinuxfs.status();
  }

  /** Reads the status again, and tells whether the copy of the policy is still the one in force. */
  look(): boolean {
    this.status = this.running.selinuxfs.status();
    return this.status.policyload === this.running.policyload;
  }

  /** The numbers in a setting such as `net/ipv4/ip_local_port_range`. */
  sysctl(name: string): number[] | undefined {
    return kernelText(join(this.files.root, "proc/sys", name))
      ?.trim()
      .split(/\s+/)
      .map(Number);
  }

  notifyOnce(message: string): void {
    if (this.said.get(message)) return;
    this.said.put(message, true);
    this.notify(message);
  }

  /** No command may pass over one in silence, whatever it prints. */
  disagree(question: string, disagreement: Disagreement): Disagreement {
    const { kernel, simulated } = disagreement;
    this.notifyOnce(
      `THE KERNEL AND SSIM DISAGREE on ${question}: the kernel says ${kernel}; ssim says ${simulated}. Please report it.`,
    );
    return disagreement;
  }

  /** The kernel's decision, held against that of `active`, which has the kernel's copy of the policy. */
  decide(active: ActivePolicy, source: Label, target: Label, tclass: SecurityClass): Readonly<Decision> | undefined {
    const asked = this.kernel.access(source, target, tclass);
    if (!("answer" in asked)) return undefined;
    if (active.policy.withheld) return asked.answer;
    const { allowed } = asked.answer;
    const differing =
      (allowed ^ computeAccess(active, source.context, target.context, tclass).allowed) & allPermissions(tclass);
    const granted = (vector: number): string =>
      vector & differing ? `allowed ${braces(permissionNames(tclass, vector & differing))}` : "denied";
    if (differing)
      this.disagree(`${source.text} ${target.text} ${tclass.name} ${braces(permissionNames(tclass, differing))}`, {
        kernel: granted(allowed),
        simulated: granted(~allowed),
      });
    return asked.answer;
  }
}

const liveBy = memo((running: Running) => memo(({ onNotice }: LoadedPolicy["options"]) => new Live(running, onNotice)));

export function liveOf({ running, options }: LoadedPolicy): Live | undefined {
  return running && liveBy(running)(options);
}

/** The status page counts loads and changes of booleans alike, so the two copies must tell which it was. */
export function describeChange(before: Running, after: Running): string {
  const changed = after.copy.booleans.all.filter(
    ({ name, state }) => before.copy.booleans.find(name)?.state === !state,
  );
  const named = formatBooleans(
    Object.fromEntries(changed.slice(0, MAX_NAMED_BOOLEANS).map(({ name, state }) => [name, state])),
  );
  const values =
    changed.length > MAX_NAMED_BOOLEANS ? `${named} and ${changed.length - MAX_NAMED_BOOLEANS} more` : named;
  if (changed.length && before.bytes === after.bytes) return `The kernel's booleans have changed: ${values}.`;
  return `The kernel's policy has been reloaded${changed.length ? `, with ${values}` : ""}.`;
}

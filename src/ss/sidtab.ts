import { SsimError } from "../base/errors.ts";
import { hasCapability } from "../policy/capabilities.ts";
import { type Context, formatContext } from "../policy/context.ts";
import { INITIAL_SIDS, type InitialSid } from "../policy/initial-sids.ts";
import type { Policy } from "../policy/policy.ts";
import { InvalidContextError, parseContext } from "./context.ts";

export interface SidEntry {
  readonly sid: number;
  readonly text: string;
  /** Missing while the text is not valid under the loaded policy. */
  readonly context?: Context;
  /** Why it is not valid. */
  readonly fault?: string;
  /** The name of an initial SID. */
  readonly initial?: string;
}

/** What a load did to the SIDs that were in use. */
export interface SidChanges {
  readonly invalidated: SidEntry[];
  readonly restored: SidEntry[];
}

const [KERNEL_SID, INIT_SID] = ["kernel", "init"].map((name) => INITIAL_SIDS.indexOf(name) + 1);

/** Without its capability, the kernel gives init its own context, whatever the policy says. */
function initialSidsInForce(policy: Policy): InitialSid[] {
  const sorted = [...policy.initialSids].sort((a, b) => a.sid - b.sid);
  if (policy.flask || hasCapability(policy, "userspace_initial_context")) return sorted;
  const context = sorted.find(({ sid }) => sid === KERNEL_SID)?.context;
  const others = sorted.filter((each) => each.sid !== INIT_SID);
  // In a policy with fewer, 7 is left for an ordinary SID.
  if (!sorted.some((each) => each.sid >= INIT_SID && each.context)) return sorted;
  return [...others, { name: "init", ...sorted.find(({ sid }) => sid === INIT_SID), sid: INIT_SID, context }];
}

/** Numbers contexts in order of first use, after the policy's initial SIDs. */
export class SidTable {
  private readonly bySid = new Map<number, SidEntry>();
  private readonly byText = new Map<string, SidEntry>();
  private highest = 0;

  constructor(private readonly policy: Policy) {
    for (const { sid, name, context } of initialSidsInForce(policy)) {
      if (context) this.put({ sid, text: formatContext(policy, context), context, initial: name });
    }
  }

  get size(): number {
    return this.bySid.size;
  }

  entries(): SidEntry[] {
    return [...this.bySid.values()].sort((a, b) => a.sid - b.sid);
  }

  find(sid: number): SidEntry | undefined {
    return this.bySid.get(sid);
  }

  get(sid: number): SidEntry {
    const entry = this.bySid.get(sid);
    if (entry) return entry;
    throw new SsimError(
      sid && sid <= this.highest
        ? `SID ${sid} has no context`
        : `there is no SID ${sid}; the highest so far is ${this.highest}`,
    );
  }

  /** The entry for a context, made if it is new. */
  intern(context: Context): SidEntry {
    const text = formatContext(this.policy, context);
    return this.byText.get(text) ?? this.put({ sid: this.highest + 1, text, context });
  }

  /** The table for another policy: SIDs keep their numbers and texts, and initial SIDs take the new contexts. */
  convert(policy: Policy): { table: SidTable } & SidChanges {
    const table = new SidTable(policy);
    const changes: SidChanges = { invalidated: [], restored: [] };
    table.highest = Math.max(table.highest, this.highest);
    for (const { sid, text, context: before } of this.entries()) {
      if (table.bySid.has(sid)) continue;
      try {
        const context = parseContext(policy, text);
        const entry = table.put({ sid, text: formatContext(policy, context), context });
        if (!before) changes.restored.push(entry);
      } catch (error) {
        if (!(error instanceof InvalidContextError)) throw error;
        const entry = { sid, text, fault: error.fault };
        // Flask forgets such a SID; Linux keeps its text for a later policy.
        if (!policy.flask) table.put(entry);
        if (before) changes.invalidated.push(entry);
      }
    }
    return { table, ...changes };
  }

  private put(entry: SidEntry): SidEntry {
    this.bySid.set(entry.sid, entry);
    if (entry.context && !this.byText.has(entry.text)) this.byText.set(entry.text, entry);
    this.highest = Math.max(this.highest, entry.sid);
    return entry;
  }
}

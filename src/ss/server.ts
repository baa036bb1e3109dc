import { SsimError } from "../base/errors.ts";
import { type Context, formatContext, isBare } from "../policy/context.ts";
import { INITIAL_SIDS } from "../policy/initial-sids.ts";
import type { Policy } from "../policy/policy.ts";
import type { SecurityClass } from "../policy/symbols.ts";
import { computeAccess, type Decision } from "./access.ts";
import { Avc } from "./avc.ts";
import { type ActivePolicy, BooleanState } from "./conditional.ts";
import { parseUserContext } from "./context.ts";
import { checkFlaskReload } from "./flask.ts";
import { type SidChanges, type SidEntry, SidTable } from "./sidtab.ts";

/** A context as calls take it. */
export interface Label {
  /** 0 if it has none, as a bare type never does. */
  readonly sid: number;
  readonly text: string;
  /** What decisions use. For an invalidated SID that is `unlabeled`, not its text. */
  readonly context: Context;
  readonly invalidated?: boolean;
  /** For a running process: how a person's word came to mean it, as a sentence. */
  readonly reading?: string;
  /** For a running process: whether it has no_new_privs set. */
  readonly nnp?: boolean;
}

/** The machine that a server is on, which may be a running one. */
export interface Surroundings {
  /** Nothing if the word names no process. */
  processLabel(word: string): Label | undefined;
  /** The running kernel's own decision, where it has this very policy and can be asked. */
  kernelDecision(source: Label, target: Label, tclass: SecurityClass): Readonly<Decision> | undefined;
}

/** A label without a SID, which a context that is not valid can have too. */
export function labelOf(policy: Policy, context: Context): Label {
  return { sid: 0, text: formatContext(policy, context), context };
}

/** The state that outlives a question: the policy in force, its booleans, the SID table and the AVC. */
export class SecurityServer implements ActivePolicy {
  policy: Policy;
  booleans: BooleanState;
  sids: SidTable;
  readonly avc = new Avc();

  constructor(
    policy: Policy,
    readonly surroundings?: Surroundings,
  ) {
    this.policy = policy;
    this.booleans = BooleanState.of(policy);
    this.sids = new SidTable(policy);
  }

  /** Reads a SID, a context, a bare type or a running process. */
  label(text: string): Label {
    if (/^\d+$/.test(text)) return this.labelOfSid(Number(text));
    const process = this.surroundings?.processLabel(text);
    if (process) return { ...process, ...this.intern(process.context) };
    return this.intern(parseUserContext(this.policy, text));
  }

  labelOfSid(sid: number): Label {
    return this.labelOf(this.sids.get(sid));
  }

  /** Gives a valid context its SID. */
  intern(context: Context): Label {
    if (isBare(context)) return labelOf(this.policy, context);
    return this.labelOf(this.sids.intern(context));
  }

  /** The initial SID that the kernel knows by this name. One that the policy leaves without a context counts as unlabeled. */
  initialLabel(name: string): Label {
    const { flask, initialSids } = this.policy;
    const entry = this.sids.find(
      flask ? (initialSids.find((each) => each.name === name)?.sid ?? 0) : INITIAL_SIDS.indexOf(name) + 1,
    );
    if (entry?.context) return this.labelOf(entry);
    if (name !== "unlabeled") return this.initialLabel("unlabeled");
    throw new SsimError("the answer would be the initial SID 'unlabeled', to which this policy gives no context");
  }

  /** compute_av, through the AVC where both labels have SIDs. */
  computeAv(source: Label, target: Label, tclass: SecurityClass): Readonly<Decision> {
    if (!source.sid || !target.sid) return computeAccess(this, source.context, target.context, tclass);
    return this.avc.lookup(source.sid, target.sid, tclass.value, () =>
      computeAccess(this, source.context, target.context, tclass),
    );
  }

  /** Sets all of the booleans or, if a name is unknown, none. */
  setBooleans(changes: Iterable<readonly [name: string, on: boolean]>): void {
    this.booleans = this.booleans.with([...changes].map(([name, on]) => [this.policy.booleans.get(name).value, on]));
    this.avc.flush();
  }

  /** Puts another policy in force. SIDs keep their numbers and booleans their values. */
  load(policy: Policy): SidChanges {
    if (this.policy.flask) checkFlaskReload(this.policy, policy);
    const { table, ...changes } = this.sids.convert(policy);
    this.booleans = BooleanState.of(policy, this.booleans);
    this.policy = policy;
    this.sids = table;
    this.avc.flush();
    return changes;
  }

  private labelOf({ sid, text, context }: SidEntry): Label {
    if (context) return { sid, text, context };
    return { sid, text, context: this.initialLabel("unlabeled").context, invalidated: true };
  }
}

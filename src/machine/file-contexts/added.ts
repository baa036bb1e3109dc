// What semodule demands of the file contexts that are added to a policy.
import { SsimError } from "../../base/errors.ts";
import { formatContext } from "../../policy/context.ts";
import { formatOrigin } from "../../policy/origin.ts";
import type { Policy } from "../../policy/policy.ts";
import { parseContext } from "../../ss/context.ts";
import type { FileContext } from "./entries.ts";
import { keyOf } from "./sort.ts";

const MAX_WARNINGS = 20;

function placeOf(entry: FileContext): string {
  const { file, line } = entry.place();
  return formatOrigin({ file, line });
}

/** Checks entries against a policy, and gathers why semodule would refuse them. */
export class Admission {
  readonly warnings: string[] = [];

  constructor(private readonly policy: Policy) {}

  /** A module's entry with its context as a build writes it: aliases resolved, and a range only under MLS. */
  built(entry: FileContext): FileContext {
    if (entry.context === undefined || /ROLE|USER/.test(entry.context)) return entry;
    const { mls, sensitivities } = this.policy;
    const [user, role, type, ...range] = entry.context.split(":");
    const levels = !mls ? [] : range.length ? range : [sensitivities.nameOf(1)];
    return { ...entry, context: this.canonical(entry, [user, role, type, ...levels].join(":")) ?? entry.context };
  }

  /** An entry of file_contexts.local, which is installed as it is written. */
  local(entry: FileContext): FileContext {
    if (entry.context !== undefined) this.canonical(entry, entry.context);
    return entry;
  }

  /** The added entries that are for a new pattern or kind of file. Any other must repeat the context. */
  fresh(existing: readonly FileContext[], added: readonly FileContext[]): FileContext[] {
    const known = new Map(added.length ? existing.toReversed().map((entry) => [keyOf(entry), entry]) : []);
    return added.filter((entry) => {
      const earlier = known.get(keyOf(entry));
      if (!earlier) known.set(keyOf(entry), entry);
      else if (earlier.context !== entry.context) {
        const label = `${entry.pattern} is already ${earlier.context ?? "<<none>>"}, in ${placeOf(earlier)}`;
        this.warn(entry, `${label}; a module cannot change that, but semanage fcontext can`);
      }
      return !earlier;
    });
  }

  private canonical(entry: FileContext, context: string): string | undefined {
    try {
      return formatContext(this.policy, parseContext(this.policy, context));
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      this.warn(entry, error.message);
      return undefined;
    }
  }

  private warn(entry: FileContext, reason: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(`${placeOf(entry)}: semodule refuses this: ${reason}`);
    else this.warnings[MAX_WARNINGS] = "further warnings are left out";
  }
}

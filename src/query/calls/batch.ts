import { SsimError } from "../../base/errors.ts";
import { BoundedCache, memo } from "../../base/memo.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Context } from "../../policy/context.ts";
import { permissionNames } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { computeAccess, type Decision } from "../../ss/access.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { parseContext } from "../../ss/context.ts";
import type { Label, SecurityServer } from "../../ss/server.ts";
import { SidTable } from "../../ss/sidtab.ts";
import { runCall, type Scope } from "./call.ts";
import type { CallResult, DecisionResult } from "./results.ts";
import { CALLS } from "./table.ts";

/** The batch language shows no SIDs, so the table can start afresh rather than grow with the input. */
const MAX_SIDS = 50_000;

const BY_VERB = new Map(CALLS.flatMap((call) => (call.verb ? [[call.verb, call] as const] : [])));

const scopeOf = memo(
  (server: SecurityServer): Scope => ({
    server,
    strict: true,
    label: (text: string): Label => ({ sid: 0, text, context: parseContext(server.policy, text) }),
  }),
);

const formatSet = memo((names: readonly string[]): string => ["{", ...names, "}"].join(" "));

function formatDecision({
  allowed,
  auditallow,
  dontaudit,
  permissive,
}: Pick<DecisionResult, "allowed" | "auditallow" | "dontaudit" | "permissive">): string {
  return `allowed ${formatSet(allowed)} auditallow ${formatSet(auditallow)} dontaudit ${formatSet(dontaudit)}${permissive ? " permissive" : ""}`;
}

/** Long runs are nearly all plainly spelled `access` questions, on few contexts and with few different answers. */
class AccessShortcut {
  private readonly contexts = new BoundedCache<string, Context>(16_384);
  private readonly answers = new BoundedCache<
    number,
    Decision & { readonly tclass: SecurityClass; readonly text: string }
  >(16_384);

  constructor(private readonly policy: Policy) {}

  /** Nothing for text with other white space in it, which the usual way splits. */
  private context(text: string): Context | undefined {
    const known = this.contexts.get(text);
    if (known || !/^[!-~]+$/.test(text)) return known;
    // The key is a copy, since a slice would keep its whole chunk of input alive.
    return this.contexts.put(` ${text}`.slice(1), parseContext(this.policy, text));
  }

  answer(active: ActivePolicy, line: string): string | undefined {
    if (!line.startsWith(ACCESS)) return undefined;
    const first = line.indexOf(" ", ACCESS.length);
    const second = line.indexOf(" ", first + 1);
    const tclass = first > 0 && second > 0 && this.policy.classes.find(line.slice(second + 1));
    const source = tclass && this.context(line.slice(ACCESS.length, first));
    const target = source && this.context(line.slice(first + 1, second));
    if (!target) return undefined;
    const decision = computeAccess(active, source, target, tclass);
    const { allowed, auditallow, dontaudit, permissive } = decision;
    const hash =
      (Math.imul(Math.imul(allowed, 31) + dontaudit, 0x01000193) +
        auditallow * 7 +
        tclass.value * 2 +
        Number(permissive)) &
      0x3fffffff;
    const known = this.answers.get(hash);
    if (
      known?.tclass === tclass &&
      known.allowed === allowed &&
      known.auditallow === auditallow &&
      known.dontaudit === dontaudit &&
      known.permissive === permissive
    )
      return known.text;
    const names = (vector: number): readonly string[] => permissionNames(tclass, vector);
    const text = formatDecision({
      allowed: names(allowed),
      auditallow: names(auditallow),
      dontaudit: names(dontaudit),
      permissive,
    });
    return this.answers.put(hash, { ...decision, tclass, text }).text;
  }
}

const ACCESS = "access ";
const shortcutFor = memo((policy: Policy) => new AccessShortcut(policy));

/** A result as the batch language spells it. */
export function formatAnswer(verb: string, result: CallResult): string {
  switch (result.kind) {
    case "decision":
      return formatDecision(result);
    case "label":
      return [result.behavior, result.context, result.second?.context].filter(Boolean).join(" ");
    case "invalid":
      return verb === "context" ? "invalid" : `invalid ${result.context}`;
    case "labels":
      return (
        result.labels
          .map(({ context }) => context)
          .sort()
          .join(" ") || "none"
      );
    case "verdict":
      return result.allowed ? "allowed" : "denied";
    default:
      return "ok";
  }
}

/** Answers one line of the batch language. Blank and `#` lines get no answer; a bad question throws. */
export function answerLine(server: SecurityServer, line: string): string | undefined {
  const quick = shortcutFor(server.policy).answer(server, line);
  if (quick) return quick;
  const [verb, ...words] = line.trim().split(/\s+/);
  if (verb === "" || verb.startsWith("#")) return undefined;
  const call = BY_VERB.get(verb);
  if (!call) throw new SsimError(`unknown question '${verb}'${didYouMean(verb, BY_VERB.keys())}`);
  if (server.sids.size > MAX_SIDS) server.sids = new SidTable(server.policy);
  return formatAnswer(verb, runCall(scopeOf(server), call, words));
}

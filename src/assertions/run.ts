import { advisedScope } from "../advice/fixes.ts";
import { breachOfNoflow } from "../analysis/flow/answer.ts";
import { counted } from "../base/counted.ts";
import { SsimError } from "../base/errors.ts";
import { parseState } from "../base/parse.ts";
import { parseCommands } from "../machine/admin/parse.ts";
import type { Change } from "../machine/change.ts";
import { applyEach, type Machine } from "../machine/machine.ts";
import { linkStatements } from "../machine/statements.ts";
import { describeViolation, violations } from "../policy/neverallow.ts";
import { answer } from "../query/answer.ts";
import { CAUSES, type Cause } from "../query/explain/explanation.ts";
import { isAllowed, refusalsOf } from "../query/operations/can.ts";
import { parseCanWords } from "../query/request.ts";
import type { QueryScope } from "../query/scope.ts";
import { observe } from "./observe.ts";
import type { Breach, Evidence, Outcome, Verdict } from "./outcome.ts";
import { accessRequest, expectArguments, noflowQuery, parseRequest } from "./requests.ts";
import { ASSERTION_FORMAT, type AssertionLine, assertionLines, splitArrow, splitVerb, wordsOf } from "./syntax.ts";

const MAX_BREACHES = 10;

function verdict(holds: boolean, message: string, evidence: Evidence): Verdict {
  return holds ? { status: "pass" } : { status: "fail", message, evidence };
}

function mistake(line: AssertionLine, error: unknown): Outcome {
  if (!(error instanceof SsimError)) throw error;
  return { ...line, status: "error", message: error.message };
}

/** Carries out lines on a machine of its own, so that the one it starts from stays as it is. */
class AssertionRunner {
  private readonly machine: Machine;
  private readonly scope: QueryScope;

  constructor(
    private readonly start: Machine,
    private readonly open?: QueryScope["open"],
    private readonly folder?: string,
  ) {
    this.machine = start.fork();
    this.scope = advisedScope(this.machine);
  }

  /** Makes a run of `add` lines, or of `do` lines, at once, since each change goes through all the earlier ones. */
  changeAll(lines: readonly AssertionLine[]): Outcome[] {
    const unread = new Map<number, unknown>();
    const groups = lines.map(({ text }, i): Change[] => {
      const [verb, rest] = splitVerb(text);
      try {
        return verb === "add" ? [{ kind: "add", statement: rest }] : parseCommands(rest, this.folder);
      } catch (error) {
        unread.set(i, error);
        return [];
      }
    });
    const errors = new Map([...unread, ...applyEach(this.machine, groups)]);
    return lines.flatMap((line, i) => (errors.has(i) ? [mistake(line, errors.get(i))] : []));
  }

  /** A line that only changes the state has no verdict. A mistake throws. */
  perform(text: string): Verdict | undefined {
    return this.machine.asking(() => this.carryOut(text));
  }

  private carryOut(text: string): Verdict | undefined {
    const [verb, rest] = splitVerb(text);
    if (verb === "allow" || verb === "deny") return this.access(verb === "allow", wordsOf(rest));
    if (verb.startsWith("neverallow")) return this.neverallow(text);
    if (verb === "noflow") return this.noflow(wordsOf(rest));
    const [question, expected] = splitArrow(text);
    const words = wordsOf(question);
    if (expected === undefined && this.change(words)) return undefined;
    if (verb === "cannot" && expected !== undefined) throw new SsimError("cannot has no answer to expect");
    if (/^can(not)?$/.test(verb) && expected === undefined) return this.operation(verb === "can", words.slice(1));
    if (/^(bool|set_boolean|load_policy)$/.test(verb))
      throw new SsimError(`${verb} changes the state, and has no answer to expect`);
    const { answer, evidence, matches } = observe(this.scope, parseRequest(words));
    if (!expected) throw new SsimError("the line does not say what answer to expect; end it with '-> ANSWER'");
    const refused = evidence.kind === "label" && evidence.result.refusedLine;
    if (refused)
      throw new SsimError("libselinux refuses this line, and then labels nothing at all", { place: refused });
    return verdict(matches(expected), `the answer is ${answer}`, evidence);
  }

  private change([verb, ...args]: readonly string[]): boolean {
    if (verb === "bool" || verb === "set_boolean") {
      expectArguments(args, 2, 2, "bool NAME on|off");
      this.machine.apply({ kind: "booleans", values: { [args[0]]: parseState(args[1]) } });
    } else if (verb === "reset") {
      expectArguments(args, 0, 0, "reset, with nothing after it");
      this.machine.resetTo(this.start);
    } else if (verb === "load_policy" && this.open) {
      expectArguments(args, 1, 1, "load_policy POLICY");
      this.machine.load(this.open(args[0]));
    } else if (verb === "format") {
      if (args.join(" ") !== String(ASSERTION_FORMAT))
        throw new SsimError(`this ssim reads assertion format ${ASSERTION_FORMAT}; a newer one may read this file`);
    } else return false;
    return true;
  }

  private access(allow: boolean, words: readonly string[]): Verdict {
    const because = words.indexOf("because");
    if (allow && because >= 0) throw new SsimError("only a denial has a cause");
    const wanted = because < 0 ? undefined : [...causesNamed(words.slice(because + 1))].sort().join(" ");
    const explanation = answer(this.scope, accessRequest(because < 0 ? words : words.slice(0, because))).explanation;
    const wrong = explanation.permissions.flatMap(({ name, allowed, causes }) => {
      const found = [...causes].sort().join(" ");
      if (allowed !== allow) return [`${name} is ${allowed ? "allowed" : "denied"}`];
      return wanted && wanted !== found ? [`${name} is denied because ${found}`] : [];
    });
    return verdict(!wrong.length, wrong.join(", "), { kind: "check", explanation });
  }

  private operation(wanted: boolean, words: readonly string[]): Verdict {
    const request = { kind: "can", ...parseCanWords(words) } as const;
    // The reasons and the fixes are worked out only for a failure.
    if (isAllowed(this.scope, request) === wanted) return { status: "pass" };
    const refusals = refusalsOf(this.scope, request).join(" ");
    return verdict(false, wanted ? `refused: ${refusals}` : "it can", answer(this.scope, request));
  }

  private noflow(words: readonly string[]): Verdict {
    const result = breachOfNoflow(this.machine, noflowQuery(words, this.folder));
    return result
      ? verdict(false, `it flows in ${counted(result.flows[0].length, "step")}`, { kind: "noflow", result })
      : { status: "pass" };
  }

  private neverallow(text: string): Verdict {
    if (!/^[^;]*;$/.test(text)) throw new SsimError("a neverallow is one statement, and ends with a semicolon");
    const { policy } = this.machine.server;
    const bare = { ...this.machine.current, policy: { ...policy, neverallows: [] } };
    const [neverallow] = linkStatements(bare, [text]).loaded.policy.neverallows ?? [];
    const breaches: Breach[] = [];
    for (const violation of violations(policy, [neverallow]))
      if (breaches.push(describeViolation(policy, violation)) === MAX_BREACHES) break;
    return verdict(!breaches.length, `broken: ${breaches[0]?.example}`, { kind: "neverallow", breaches });
  }
}

/** An outcome for each assertion and each mistake. Text with neither is itself a mistake. `open` is for load_policy, and `folder` for the files that commands name. */
export function runAssertions(start: Machine, text: string, open?: QueryScope["open"], folder?: string): Outcome[] {
  const runner = new AssertionRunner(start, open, folder);
  const verbOf = (line?: AssertionLine): string => splitVerb(line?.text ?? "")[0];
  const run: AssertionLine[] = [];
  const outcomes = assertionLines(text).flatMap((line, i, lines): Outcome[] => {
    const verb = verbOf(line);
    if (verb === "add" || verb === "do") {
      run.push(line);
      return verbOf(lines[i + 1]) === verb ? [] : runner.changeAll(run.splice(0));
    }
    try {
      const found = runner.perform(line.text);
      return found ? [{ ...line, ...found }] : [];
    } catch (error) {
      return [mistake(line, error)];
    }
  });
  return outcomes.length
    ? outcomes
    : [{ line: 1, text: "", status: "error", message: "there is no assertion in this file" }];
}

function causesNamed(words: readonly string[]): Cause[] {
  const unknown = words.find((word) => !CAUSES.includes(word as Cause));
  if (unknown !== undefined || !words.length)
    throw new SsimError(`a cause is one of ${CAUSES.join(", ")}${unknown ? `, not '${unknown}'` : ""}`);
  return words as Cause[];
}

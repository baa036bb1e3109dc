import { SsimError } from "../base/errors.ts";
import { parseState } from "../base/parse.ts";
import { describeViolation, violations } from "../policy/neverallow.ts";
import type { Policy } from "../policy/policy.ts";
import { check } from "../query/explain/check.ts";
import { SecurityServer } from "../ss/server.ts";
import { accessRequest, type Breach, causesNamed, type Evidence, observe } from "./observe.ts";
import { ASSERTION_FORMAT, type AssertionLine, assertionLines, splitArrow, wordsOf } from "./syntax.ts";

/** What assertions need from the loader. */
export interface Loaders {
  withStatements(policy: Policy, statements: readonly string[]): Policy;
  /** For load_policy. */
  open?(path: string): Policy;
}

interface Verdict {
  readonly status: "pass" | "fail" | "error";
  /** What was found instead, or what is wrong with the line. */
  readonly message?: string;
  /** Only for a failure. */
  readonly evidence?: Evidence;
}

export type Outcome = AssertionLine & Verdict;

const MAX_BREACHES = 10;

function verdict(holds: boolean, message: string, evidence: Evidence): Verdict {
  return holds ? { status: "pass" } : { status: "fail", message, evidence };
}

/** Carries out lines on a server of its own, so that the one it starts from stays as it is. */
export class AssertionRunner {
  readonly server: SecurityServer;
  private base: Policy;
  private statements: readonly string[] = [];

  constructor(
    private readonly start: Pick<SecurityServer, "policy" | "booleans">,
    private readonly loaders: Loaders,
  ) {
    this.base = start.policy;
    this.server = new SecurityServer(start.policy);
    this.server.booleans = start.booleans;
  }

  /** A line that only changes the state has no verdict. A mistake throws. */
  perform(text: string): Verdict | undefined {
    const [, verb, rest] = /^(\S*)\s*(.*)$/s.exec(text) as string[];
    if (verb === "allow" || verb === "deny") return this.access(verb === "allow", wordsOf(rest));
    if (verb.startsWith("neverallow")) return this.neverallow(text);
    if (verb === "add") return this.load(this.base, [...this.statements, rest]);
    const [question, expected] = splitArrow(text);
    const words = wordsOf(question);
    if (expected === undefined && this.change(words)) return undefined;
    if (/^(bool|set_boolean|load_policy)$/.test(verb))
      throw new SsimError(`${verb} changes the state, and has no answer to expect`);
    const { answer, evidence, matches } = observe(this.server, words);
    if (!expected) throw new SsimError("the line does not say what answer to expect; end it with '-> ANSWER'");
    return verdict(matches(expected), `the answer is ${answer}`, evidence);
  }

  private change([verb, ...args]: readonly string[]): boolean {
    const expect = (count: number, usage: string): void => {
      if (args.length !== count) throw new SsimError(`expected ${usage}`);
    };
    if (verb === "bool" || verb === "set_boolean") {
      expect(2, "bool NAME on|off");
      this.server.setBooleans([[args[0], parseState(args[1])]]);
    } else if (verb === "reset") {
      expect(0, "reset, with nothing after it");
      this.load(this.start.policy, []);
      this.server.booleans = this.start.booleans;
    } else if (verb === "load_policy" && this.loaders.open) {
      expect(1, "load_policy POLICY");
      this.load(this.loaders.open(args[0]), []);
    } else if (verb === "format") {
      if (args.join(" ") !== String(ASSERTION_FORMAT))
        throw new SsimError(`this ssim reads assertion format ${ASSERTION_FORMAT}; a newer one may read this file`);
    } else return false;
    return true;
  }

  private load(base: Policy, statements: readonly string[]): undefined {
    this.server.load(this.loaders.withStatements(base, statements));
    [this.base, this.statements] = [base, statements];
  }

  private access(allow: boolean, words: readonly string[]): Verdict {
    const because = words.indexOf("because");
    if (allow && because >= 0) throw new SsimError("only a denial has a cause");
    const wanted = because < 0 ? undefined : [...causesNamed(words.slice(because + 1))].sort().join(" ");
    const explanation = check(this.server, accessRequest(because < 0 ? words : words.slice(0, because)));
    const wrong = explanation.permissions.flatMap(({ name, allowed, causes }) => {
      const found = [...causes].sort().join(" ");
      if (allowed !== allow) return [`${name} is ${allowed ? "allowed" : "denied"}`];
      return wanted && wanted !== found ? [`${name} is denied because ${found}`] : [];
    });
    return verdict(!wrong.length, wrong.join(", "), { kind: "check", explanation });
  }

  private neverallow(text: string): Verdict {
    if (!/^[^;]*;$/.test(text)) throw new SsimError("a neverallow is one statement, and ends with a semicolon");
    const { policy } = this.server;
    const [neverallow] = this.loaders.withStatements({ ...policy, neverallows: [] }, [text]).neverallows ?? [];
    const breaches: Breach[] = [];
    for (const violation of violations(policy, [neverallow]))
      if (breaches.push(describeViolation(policy, violation)) === MAX_BREACHES) break;
    return verdict(!breaches.length, `broken: ${breaches[0]?.example}`, { kind: "neverallow", breaches });
  }
}

/** An outcome for each assertion and each mistake. Text with neither is itself a mistake. */
export function runAssertions(
  start: Pick<SecurityServer, "policy" | "booleans">,
  text: string,
  loaders: Loaders,
): Outcome[] {
  const runner = new AssertionRunner(start, loaders);
  const outcomes = assertionLines(text).flatMap((line): Outcome[] => {
    try {
      const found = runner.perform(line.text);
      return found ? [{ ...line, ...found }] : [];
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      // The linker names a place in a file that exists only here.
      return [{ ...line, status: "error", message: error.message.replace(/^rule \d+:\d+:\d+: /, "") }];
    }
  });
  return outcomes.length
    ? outcomes
    : [{ line: 1, text: "", status: "error", message: "there is no assertion in this file" }];
}

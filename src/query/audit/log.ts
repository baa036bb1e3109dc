import { BoundedCache } from "../../base/memo.ts";
import type { Policy } from "../../policy/policy.ts";
import type { CheckRequest } from "../request.ts";
import type { QueryScope } from "../scope.ts";
import { type Judgement, judge, unjudged } from "./judge.ts";
import { type RecordFields, readFields, readQuestion } from "./record.ts";
import { sinceLogged } from "./since.ts";
import { type RawRecord, RecordSplitter } from "./split.ts";

/** Judges records, and remembers recent verdicts, since logs are mostly repeats. */
export class LogJudge {
  private readonly recent = new BoundedCache<string, Judgement>(2000);

  constructor(private readonly scope: QueryScope) {}

  /** `key` is the same for repeats. */
  judge({ text, fault }: RawRecord): { key: string; judgement: Judgement } {
    if (fault) return { key: fault, judgement: { kind: "error", error: fault } };
    try {
      const { machine, server } = this.scope;
      const logged = readQuestion(server.policy, text);
      const since = logged.kind === "avc" && machine.whatIfs.commands && sinceLogged(machine, logged, readFields(text));
      const question = since ? { ...logged, since } : logged;
      const key = JSON.stringify(question);
      // From the key, as the question's own strings are slices that keep their whole chunk of the log in memory.
      return { key, judgement: this.recent.get(key) ?? this.recent.put(key, judge(this.scope, JSON.parse(key))) };
    } catch (error) {
      const judgement = unjudged(error);
      return { key: judgement.error, judgement };
    }
  }
}

/** A record with its verdict, as `why --json` prints it. */
export type JudgedRecord = { readonly line: number; readonly fields: RecordFields } & Judgement;

function recordsIn(text: string): RawRecord[] {
  const splitter = new RecordSplitter();
  return [...splitter.push(text.split(/\r\n?|\n/)), ...splitter.flush(true)];
}

/** Judges every record in a piece of a log. */
export function judgeText(scope: QueryScope, text: string): JudgedRecord[] {
  const logJudge = new LogJudge(scope);
  return recordsIn(text).map((record) => ({
    line: record.line,
    ...logJudge.judge(record).judgement,
    fields: readFields(record.text),
  }));
}

/** The question in the first AVC record of some pasted text, if it has one. A cut-off record is refused. */
export function pastedQuestion(policy: Policy, text: string): CheckRequest | undefined {
  const record = recordsIn(text).find((each) => /^avc:/i.test(each.text));
  const question = record && readQuestion(policy, record.text);
  if (question?.kind !== "avc") return undefined;
  const level = policy.mls ? `:${policy.sensitivities.nameOf(1)}` : "";
  const whole = (context: string): string => (context.split(":").length === 3 ? context + level : context);
  const { source, target, tclass, permissions, ioctl, nlmsg } = question;
  return { source: whole(source), target: whole(target), class: tclass, permissions, ioctl, nlmsg };
}

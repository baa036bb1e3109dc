import { posix } from "node:path";
import { orNull } from "../../base/errors.ts";
import { BoundedCache } from "../../base/memo.ts";
import { isWithin } from "../../base/paths.ts";
import { checkpoint } from "../../base/progress.ts";
import type { Change } from "../../machine/change.ts";
import type { Machine } from "../../machine/machine.ts";
import { isAndroid, type Policy } from "../../policy/policy.ts";
import type { Fix } from "../explain/explanation.ts";
import type { CheckRequest } from "../request.ts";
import type { QueryScope } from "../scope.ts";
import { type Circumstances, circumstancesOf } from "./circumstances.ts";
import { type Judgement, judge, unjudged } from "./judge.ts";
import { type LoggedAvc, type LoggedQuestion, type RecordFields, readFields, readQuestion } from "./record.ts";
import { located, sinceLogged } from "./since.ts";
import { type RawRecord, RecordSplitter } from "./split.ts";
import { judgeSummary } from "./summary/judge.ts";

/** A verdict with its fixes takes about a millisecond, so a log that goes round its denials must find them here. */
const MAX_REMEMBERED = 10_000;

export interface Verdict {
  /** The same for records that ask the same, and have the same first fix. */
  readonly key: string;
  readonly judgement: Judgement;
  /** Of this one record, if it is an AVC record. Its strings are slices of the log: copy what is to be kept. */
  readonly circumstances?: Circumstances;
}

/** The same for files of one folder that differ only in their names, and not in their endings or their default labels. */
function folderKey(
  machine: Machine,
  question: LoggedQuestion,
  { path, operation, program, comm }: Circumstances,
): string | undefined {
  if (question.kind !== "avc" || question.tclass !== "file" || !path || operation?.args.some((arg) => arg !== path))
    return undefined;
  const usual = machine.hasFileContexts() ? orNull(() => machine.defaultLabel(path, "file").context) : null;
  return JSON.stringify([
    question,
    posix.dirname(path),
    posix.extname(path),
    usual,
    { ...operation, args: [] },
    program,
    comm,
  ]);
}

/** Judges records, and remembers recent verdicts, since logs are mostly repeats. */
export class LogJudge {
  private recent = new BoundedCache<string, Verdict>(MAX_REMEMBERED);
  /** The one that those are by. */
  private policy?: Policy;

  /** What is only guessed from a summary stays out of a plan. */
  private readonly unplanned: QueryScope;

  /** With `byFolder`, a file gets the verdict of another in its folder if that one's first fix reaches it too. */
  constructor(
    private readonly scope: QueryScope,
    private readonly byFolder = false,
  ) {
    const { adviser } = scope;
    this.unplanned = { ...scope, adviser: adviser && ((goal): Fix[] => adviser({ ...goal, key: undefined })) };
  }

  judge(record: RawRecord): Verdict {
    const { fault } = record;
    checkpoint();
    if (fault) return { key: fault, judgement: { kind: "error", error: fault } };
    try {
      return this.scope.machine.asking(() => this.judgeWhole(record));
    } catch (error) {
      const judgement = unjudged(error);
      return { key: judgement.error, judgement };
    }
  }

  private judgeWhole({ text, event, summary }: RawRecord): Verdict {
    if (summary) return { key: summary.sentence, judgement: judgeSummary(this.unplanned, summary) };
    const { machine, server } = this.scope;
    // The running kernel's policy may change while a log is followed.
    if (server.policy !== this.policy) [this.policy, this.recent] = [server.policy, new BoundedCache(MAX_REMEMBERED)];
    const logged = readQuestion(server.policy, text);
    if (logged.kind !== "avc") return this.recall(logged);
    const circumstances = located(machine, circumstancesOf(logged, text, event));
    const mayDiffer = machine.whatIfs.commands || machine.live || isAndroid(server.policy);
    const since = mayDiffer && sinceLogged(machine, logged, circumstances);
    const { key, judgement } = this.recall(since ? { ...logged, since } : logged, circumstances);
    return { key, judgement, circumstances };
  }

  private recall(question: LoggedQuestion, circumstances?: Circumstances): Verdict {
    const told = circumstances && {
      ...circumstances,
      permissive: undefined,
      // On the running machine, it tells whether the file at the path is the one that was meant.
      inode: circumstances.path && !this.scope.machine.live ? undefined : circumstances.inode,
    };
    const whole = JSON.stringify([question, told]);
    const known = this.recent.get(whole);
    if (known) return known;
    const alike = this.byFolder && circumstances && folderKey(this.scope.machine, question, circumstances);
    const neighbour = alike && this.recent.get(alike);
    if (neighbour) return neighbour;
    // From the text, as the question's own strings are slices that keep their whole chunk of the log in memory.
    const [asked, copy] = JSON.parse(whole);
    const judgement = judge(this.scope, asked, copy ?? {});
    const [fix] = judgement.kind === "avc" ? judgement.fixes : [];
    const allowed = "allowed" in judgement && judgement.allowed;
    const verdict = { key: JSON.stringify([asked, allowed, fix?.changes, fix?.relabel]), judgement };
    const reachesFolder = (change: Change): boolean =>
      change.kind === "restorecon" &&
      Boolean(change.recursive) &&
      change.paths.some((path) => isWithin(posix.dirname(copy.path), path));
    if (alike && fix?.changes.some(reachesFolder)) this.recent.put(alike, verdict);
    return this.recent.put(whole, verdict);
  }
}

/** A record with its verdict, as `why --json` prints it. */
export type JudgedRecord = {
  readonly line: number;
  readonly fields: RecordFields;
  readonly circumstances?: Circumstances;
} & Judgement;

function recordsIn(text: string): RawRecord[] {
  const splitter = new RecordSplitter();
  return [...splitter.push(text.split(/\r\n?|\n/)), ...splitter.flush(true)];
}

/** The records of some pasted text, each with its whole event. They can be judged again on any machine. */
export interface PastedLog {
  readonly records: readonly RawRecord[];
}

/** Nothing if the text has no record. */
export function pastedLog(text: string): PastedLog | undefined {
  const records = recordsIn(text);
  return records.length ? { records } : undefined;
}

/** Judges every record in a piece of a log. */
export function judgeText(scope: QueryScope, text: string): JudgedRecord[] {
  const logJudge = new LogJudge(scope);
  return recordsIn(text).map((record) => {
    const { judgement, circumstances } = logJudge.judge(record);
    return { line: record.line, ...judgement, fields: readFields(record.text), circumstances };
  });
}

function checkOf(policy: Policy, { source, target, tclass, permissions, ioctl, nlmsg }: LoggedAvc): CheckRequest {
  const level = policy.mls ? `:${policy.sensitivities.nameOf(1)}` : "";
  const whole = (context: string): string => (context.split(":").length === 3 ? context + level : context);
  return { source: whole(source), target: whole(target), class: tclass, permissions, ioctl, nlmsg };
}

/** What each AVC record that can be read asks, with the file or the port that its event names. */
export function loggedChecks(
  policy: Policy,
  { records }: PastedLog,
): ({ readonly check: CheckRequest } & Pick<Circumstances, "path" | "port">)[] {
  return records.flatMap(({ text, event, fault, summary }) => {
    const question = fault || summary ? null : orNull(() => readQuestion(policy, text));
    if (question?.kind !== "avc") return [];
    const { path, port } = circumstancesOf(question, text, event);
    return { check: checkOf(policy, question), path, port };
  });
}

/** The question in the first AVC record of some pasted text, if it has one. A cut-off record is refused. */
export function pastedQuestion(policy: Policy, text: string): CheckRequest | undefined {
  const record = recordsIn(text).find((each) => /^avc:/i.test(each.text));
  const question = record && readQuestion(policy, record.text);
  return question?.kind === "avc" ? checkOf(policy, question) : undefined;
}

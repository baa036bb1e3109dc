// The running machine's latest denials, as its log grows.

import { join } from "node:path";
import { orNull, SsimError } from "../../base/errors.ts";
import { readText } from "../../io/files.ts";
import { OVERLONG } from "../../io/lines.ts";
import { LogTail } from "../../io/log-tail.ts";
import { inodeAt } from "../../io/real-labels.ts";
import type { Policy } from "../../policy/policy.ts";
import { type LoggedQuestion, type RecordFields, readFields, readQuestion } from "./record.ts";
import { type RawRecord, RecordSplitter } from "./split.ts";

const AUDIT_LOG = "/var/log/audit/audit.log";
const MAX_DENIALS = 500;
/** A record is complete long before this many more lines have come. */
const MAX_KEPT_TIMES = 50_000;

/** The records that ask the same, of one program and one object. */
export interface RecentDenial {
  readonly key: string;
  readonly question: LoggedQuestion;
  readonly fields: RecordFields;
  /** The latest. */
  readonly record: RawRecord;
  readonly time?: Date;
  readonly count: number;
}

/** auditd's log or, where there is none, the kernel's own, to which the records then go. */
function openLog(root: string): LogTail {
  const settings = orNull(() => readText(join(root, "etc/audit/auditd.conf"))) ?? "";
  const log = join(root, /^\s*log_file\s*=\s*(\/\S+)/m.exec(settings)?.[1] ?? AUDIT_LOG);
  const isAudited = inodeAt(log) !== "missing";
  try {
    return new LogTail(isAudited ? log : join(root, "dev/kmsg"));
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    const way = "run ssim as root, or paste the denials here";
    throw new SsimError(`${isAudited ? "" : `there is no ${log}, and ssim `}${error.message}; ${way}`);
  }
}

export class RecentDenials {
  private readonly tail: LogTail;
  private readonly splitter = new RecordSplitter();
  /** The oldest first. */
  private readonly denials = new Map<string, RecentDenial>();
  /** By line. */
  private readonly times = new Map<number, number>();
  private lines = 0;

  constructor(root: string) {
    this.tail = openLog(root);
  }

  get path(): string {
    return this.tail.path;
  }

  /** The newest first. */
  list(): RecentDenial[] {
    return [...this.denials.values()].reverse();
  }

  /** Reads what the log has gained, and tells whether there was a denial in it. */
  follow(policy: Policy): boolean {
    const lines = this.tail.read();
    for (const line of lines) {
      const seconds = line === OVERLONG ? undefined : /\baudit\((\d+\.\d+):/.exec(line)?.[1];
      this.times.delete(++this.lines - MAX_KEPT_TIMES);
      if (seconds) this.times.set(this.lines, Number(seconds));
    }
    // auditd writes an event's records together, so a whole look without a line shows that the event is over.
    const records = [
      ...this.splitter.push(lines),
      ...(lines.length ? this.splitter.flushStale() : this.splitter.flush(false)),
    ];
    return records.filter((record) => this.add(policy, record)).length > 0;
  }

  /** What has been read so far is shown at once, with whatever its events have. */
  start(policy: Policy): void {
    this.follow(policy);
    for (const record of this.splitter.flush(false)) this.add(policy, record);
  }

  private add(policy: Policy, record: RawRecord): boolean {
    const question = record.fault || record.summary ? null : orNull(() => readQuestion(policy, record.text));
    if (!question || (question.kind === "avc" && question.granted)) return false;
    const fields = readFields(record.text);
    const key = JSON.stringify([question, fields]);
    const seconds = this.times.get(record.line);
    const count = (this.denials.get(key)?.count ?? 0) + 1;
    this.denials.delete(key);
    this.denials.set(key, {
      key,
      question,
      fields,
      record,
      count,
      time: seconds ? new Date(seconds * 1000) : undefined,
    });
    if (this.denials.size > MAX_DENIALS) this.denials.delete(this.denials.keys().next().value as string);
    return true;
  }
}

import { advisedScope } from "../advice/fixes.ts";
import { memo } from "../base/memo.ts";
import { statOf } from "../io/files.ts";
import { followLines, isTerminal } from "../io/stream.ts";
import type { PolicyOptions } from "../machine/open.ts";
import { RecordGroups } from "../query/audit/groups.ts";
import type { Judgement } from "../query/audit/judge.ts";
import { LogJudge } from "../query/audit/log.ts";
import { readFields } from "../query/audit/record.ts";
import { type RawRecord, RecordSplitter } from "../query/audit/split.ts";
import type { ExplanationStyle } from "../report/explanation.ts";
import { printableJson } from "../report/line.ts";
import { groupReport, logSummary, recountLines } from "../report/log.ts";
import { Exit, type JsonOption, openNamed } from "./command.ts";
import { notify, print, write } from "./output.ts";

interface Output {
  add(key: string, judgement: Judgement, record: RawRecord, file?: string): void;
  /** `waiting` says that the log has gone quiet, so that what has been gathered should be shown. */
  flush(waiting: boolean): void;
  end(records: number, unjudged: number): void;
}

function jsonOutput(): Output {
  const members = memo((judgement: Judgement) => printableJson(judgement).slice(1, -1));
  let text = "";
  return {
    add(_key, judgement, record, file): void {
      const place = file ? `"file":${printableJson(file)},` : "";
      text += `{${place}"line":${record.line},${members(judgement)},"fields":${printableJson(readFields(record.text))}}\n`;
    },
    flush(): void {
      write(text);
      text = "";
    },
    end(): void {},
  };
}

function textOutput(options: WhyOptions): Output {
  const groups = new RecordGroups();
  let shown = 0;
  const showFresh = (): void => {
    const fresh = groups.takeFresh();
    shown += fresh.length;
    for (let i = 0; i < fresh.length; i += 50)
      print(fresh.slice(i, i + 50).flatMap((group) => groupReport(group, options)));
  };
  const showAll = (): void => {
    showFresh();
    print(recountLines(groups.takeGrown()));
  };
  return {
    add: (...entry): void => groups.add(...entry),
    flush(waiting): void {
      if (groups.isFull) showAll();
      else if (waiting) showFresh();
    },
    end(records, unjudged): void {
      showAll();
      print([logSummary(records, shown, unjudged)]);
    },
  };
}

export async function runWhy(logs: readonly string[], options: WhyOptions): Promise<void> {
  const paths = logs.length ? logs.map((log) => (log === "-" ? undefined : log)) : [undefined];
  for (const path of paths) if (path) statOf(path);
  const judge = new LogJudge(advisedScope(openNamed(options)));
  if (paths.includes(undefined) && isTerminal(0)) notify("paste a denial, and end with Ctrl-D");
  const output = options.json ? jsonOutput() : textOutput(options);
  let [records, unjudged] = [0, 0];
  for (const path of paths) {
    const splitter = new RecordSplitter();
    const take = (found: readonly RawRecord[], waiting: boolean): void => {
      for (const record of found) {
        const { key, judgement } = judge.judge(record);
        records++;
        if (judgement.kind === "error") unjudged++;
        output.add(key, judgement, record, paths.length > 1 ? (path ?? "stdin") : undefined);
      }
      output.flush(waiting);
    };
    await followLines(
      path,
      (lines) => take(splitter.push(lines), false),
      () => take(splitter.flush(false), true),
    );
    take(splitter.flush(true), false);
  }
  process.exitCode = unjudged ? Exit.error : Exit.yes;
  output.end(records, unjudged);
}

export interface WhyOptions extends PolicyOptions, JsonOption, ExplanationStyle {
  readonly input?: readonly string[];
}

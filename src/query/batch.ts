import { BoundedCache } from "../base/memo.ts";
import { unknownName } from "../base/suggest.ts";
import { parseCommands } from "../machine/admin/parse.ts";
import type { Change } from "../machine/change.ts";
import { PID_WORD } from "../machine/live/processes.ts";
import type { Machine } from "../machine/machine.ts";
import { parseContext } from "../ss/context.ts";
import type { Label } from "../ss/server.ts";
import { SidTable } from "../ss/sidtab.ts";
import { answer } from "./answer.ts";
import { formatAnswer } from "./calls/format.ts";
import { CALLS } from "./calls/table.ts";
import { refusalsOf } from "./operations/can.ts";
import { parseCanWords, type Request } from "./request.ts";
import { scopeOf } from "./scope.ts";

/** The batch language shows no SIDs, so the table can start afresh rather than grow with the input. */
const MAX_SIDS = 50_000;

const MAX_CACHED_CONTEXTS = 16_384;

const BY_VERB = new Map(CALLS.flatMap(({ verb, name }) => (verb ? [[verb, name] as const] : [])));

/** The line that most long runs consist of. */
const ACCESS = /^access (\S+) (\S+) (\S+)$/;
const MAX_CACHED_ANSWERS = 50_000;

/** By hand, since `split` takes a tenth of a long run. */
function splitWords(raw: string): string[] {
  const line = /[^ -~]/.test(raw) ? raw.replace(/\s/g, " ") : raw;
  const words: string[] = [];
  for (let start = 0, end = 0; start < line.length; start = end + 1) {
    end = line.indexOf(" ", start);
    if (end < 0) end = line.length;
    if (end > start) words.push(line.slice(start, end));
  }
  return words;
}

/** Reads one line of the batch language. Blank and `#` lines ask nothing. */
function parseBatchLine(line: string): Extract<Request, { kind: "call" | "can" }> | undefined {
  const args = splitWords(line);
  const verb = args.shift();
  if (verb === undefined || verb.startsWith("#")) return undefined;
  if (verb === "can") return { kind: "can", ...parseCanWords(args) };
  const name = BY_VERB.get(verb);
  if (!name) throw unknownName(`unknown question '${verb}'`, verb, [...BY_VERB.keys(), "can", "do"]);
  return { kind: "call", name, args };
}

const DO = /^\s*do(\s|$)/;

export function isDoLine(line: string): boolean {
  return DO.test(line);
}

export function changesOfLine(line: string): Change[] {
  return parseCommands(line.replace(DO, ""));
}

/** Answers lines of the batch language on a machine. A line that asks nothing gets no answer, and a bad question throws. */
export function batchOn(machine: Machine): (line: string) => string | undefined {
  const { server } = machine;
  let { policy } = server;
  let labels = new BoundedCache<string, Label>(MAX_CACHED_CONTEXTS);
  const parse = (word: string): Label => {
    // A copy, since a slice would keep its whole chunk of input alive.
    const text = ` ${word}`.slice(1);
    if (PID_WORD.test(text)) return server.label(text);
    return labels.put(text, { sid: 0, text, context: parseContext(server.policy, text) });
  };
  const label = (word: string): Label => labels.get(word) ?? parse(word);
  const scope = scopeOf(machine, { strict: true, label });
  let answers = new BoundedCache<number | string, string>(MAX_CACHED_ANSWERS);
  /** Few decisions differ, and putting one in words takes longer than making it. */
  const answerAccess = (line: string, words: readonly string[]): string | undefined => {
    const source = label(words[1]);
    const target = label(words[2]);
    const tclass = server.policy.classes.get(words[3]);
    const { allowed, auditallow, dontaudit, permissive } = server.computeAv(source, target, tclass);
    const plain = tclass.value * 2 ** 32 + (allowed >>> 0);
    const key = auditallow || dontaudit || permissive ? `${plain} ${auditallow} ${dontaudit} ${permissive}` : plain;
    return answers.get(key) ?? answers.put(key, answerAny(line) as string);
  };
  const answerAny = (line: string): string | undefined => {
    if (isDoLine(line)) {
      machine.applyAll(changesOfLine(line));
      return "ok";
    }

    const request = parseBatchLine(line);
    if (!request) return undefined;
    if (server.sids.size > MAX_SIDS) server.sids = new SidTable(server.policy);
    if (request.kind === "can") return refusalsOf(scope, request).join(" ") || "allowed";
    return formatAnswer(request.name, answer(scope, request).result);
  };
  const answerLine = (line: string): string | undefined => {
    if (server.policy !== policy) {
      policy = server.policy;
      [labels, answers] = [new BoundedCache(MAX_CACHED_CONTEXTS), new BoundedCache(MAX_CACHED_ANSWERS)];
    }
    // The running kernel is asked every time.
    const words = machine.live ? null : ACCESS.exec(line);
    return words ? answerAccess(line, words) : answerAny(line);
  };
  return machine.live ? (line) => machine.asking(() => answerLine(line)) : answerLine;
}

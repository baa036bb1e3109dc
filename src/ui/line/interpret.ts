// The menu's line, which takes whatever a person has.

import { orNull, SsimError } from "../../base/errors.ts";
import { withoutPrefix } from "../../machine/admin/options.ts";
import { isCommand, parseCommands } from "../../machine/admin/parse.ts";
import type { Live } from "../../machine/live/live.ts";
import { pastedLog } from "../../query/audit/log.ts";
import { findCall } from "../../query/calls/table.ts";
import { findOperation } from "../../query/operations/table.ts";
import type { QueryScope } from "../../query/scope.ts";
import type { Example, Intent } from "./intent.ts";
import { callCalled, callWith, labelOfPort, loneWord, NAME_KINDS, nameOfKind, portIn } from "./names.ts";
import { ASKING, dropWhile, isLinking, questionIn, rulesOfIn, verbIn, whoIn } from "./questions.ts";
import { isStatement, statementsIn } from "./statements.ts";
import { COMMANDS, TOOLS, toolLine } from "./tools.ts";
import { joinWords, LineError, splitWords, withoutPrompts } from "./words.ts";

/** Pasted denials are judged again after every change, which a whole log would make slow. */
const MAX_PASTED_LENGTH = 2_000_000;
const MAX_LINE_LENGTH = 10_000;
const MAX_TEXT_LENGTH = 100_000;

/** Commands that people try here, and what does their job. */
const ELSEWHERE: readonly (readonly [RegExp, string])[] = [
  [
    /^(ausearch|audit2why|audit2allow|sealert|journalctl|dmesg|grep|tail)$/,
    "run it in a shell, and paste the denials here",
  ],
  [
    /^(setenforce|getenforce|sestatus)$/,
    "this machine always enforces; semanage permissive -a TYPE exempts one domain",
  ],
  [/^(ps|id)$/, "no process runs here; type a program's name for its domain, or login NAME for a person's"],
];

/** With `@live`, some of them have other answers. */
function onRunningMachine({ status }: Live, program: string): SsimError | undefined {
  if (/^(getenforce|sestatus|setenforce)$/.test(program))
    return new SsimError(`the kernel is ${status.enforcing ? "enforcing" : "permissive"}, and ssim never changes that`);
  if (/^(ps|id)$/.test(program))
    return new SsimError(`ssim does not run ${program}: type a running program's name, or pid:N, for its context`);
  if (/^(ausearch|audit2why|sealert|journalctl|dmesg)$/.test(program))
    return new SsimError(`ssim does not run ${program}: V and ⏎ shows this machine's recent denials`);
  return undefined;
}

/** A program may share its name with a command, a call or a keyword, as in `login read /etc/shadow`. */
function hasVerb([first, ...after]: readonly string[]): boolean {
  const rest = first === "user" && !verbIn(after[0] ?? "") ? after.slice(1) : after;
  const [verb, ...args] = rest.length ? dropWhile(rest, isLinking) : [];
  return verb !== undefined && verbIn(verb) !== undefined && args.some((arg) => /^[/\d]/.test(arg));
}

function lookUp(scope: QueryScope, words: readonly string[]): Intent | undefined {
  const asked = /^(what(['’]s| is| are)|show( me)?|look ?up|explain|(label|context) of) /i.exec(`${words.join(" ")} `);
  const isLeadIn = (word: string): boolean => /^(the|label|context|of|for|on)$/i.test(word);
  const rest = asked ? dropWhile(words.slice(asked[0].split(" ").length - 1), isLeadIn) : words;
  if (!rest.length) return undefined;
  const port = portIn(rest[0] === "port" ? rest.slice(1) : rest);
  if (port && rest.length > 1) return labelOfPort(port);
  if (rest.length === 1) return loneWord(scope, rest[0]);
  const kind = rest.length === 2 && !rest[1].endsWith(";") ? NAME_KINDS.get(rest[0]) : undefined;
  if (!kind) return undefined;
  const found = orNull(() => nameOfKind(scope, kind, rest[1]));
  if (found || !/^(type|attribute|role)$/.test(rest[0])) return found ?? nameOfKind(scope, kind, rest[1]);
  throw new LineError(`the policy has no ${rest[0]} '${rest[1]}'`, [
    { text: `${rest.join(" ")};`, note: "declare it" },
  ]);
}

/** `allow a b file read` is an assertion's way to ask, and one colon from a rule. */
function refuseUnclearAllow(scope: QueryScope, [first, source, target, className, ...rest]: readonly string[]): void {
  if (first !== "allow" || !rest.length || /[:{]/.test(source + target) || !scope.server.policy.classes.find(className))
    return;
  const permissions = rest.join(" ").replace(/[{};]/g, "").trim();
  throw new LineError("this could be a question or a rule, which has a colon before its class", [
    { text: `${source} ${target} ${className} ${permissions}`, note: "ask whether it is allowed" },
    { text: `allow ${source} ${target}:${className} { ${permissions} };`, note: "add the rule" },
  ]);
}

/** `flow from A to B except C`, or `can anything in A ever reach B`. */
const FLOW =
  /^(?:flows? (?:from )?(\S+)(?: (?:to )?(?!except )(\S+))?|(?:can|does|could) (?:(?:anything|information|data) (?:in|from) )?(\S+) (?:ever )?(?:reach|(?:flow|leak|get) (?:to|into)) (\S+))(?: except (.+))?$/i;

function sentenceIn(scope: QueryScope, words: readonly string[]): Intent {
  const [first, second] = words.map((word) => word.toLowerCase());
  const flow = scope.server.policy.types.find(first) ? null : FLOW.exec(words.join(" "));
  if (flow) return { kind: "flow", from: flow[1] ?? flow[3], to: flow[2] ?? flow[4] ?? "", except: flow[5] ?? "" };
  if (first === "who") return whoIn(scope, words.slice(1));
  if (/^(what|which)$/.test(first) && /^(domains?|programs?|types?)$/.test(second)) return whoIn(scope, words.slice(2));
  if (first === "what" && ASKING.test(second) && words.length > 2)
    return verbIn(words[2]) && words.length > 3 ? whoIn(scope, words.slice(1)) : rulesOfIn(scope, words.slice(2));
  const call = hasVerb(words) ? undefined : callCalled(words[0]);
  if (call) return callWith(call, words.slice(1));
  if (findOperation(first) && /^[/\d]/.test(second) && !scope.server.policy.types.find(first))
    throw new LineError(`say who is to ${first} it, as in: PROGRAM ${joinWords(words)}`, [
      { text: `who can ${joinWords(words)}`, note: "list all who can" },
    ]);
  return questionIn(scope, words);
}

/** A command line of ssim's or of another tool's, if the text is one. */
function shellLine(scope: QueryScope, text: string, words: readonly string[]): Intent | undefined {
  const [program, ...args] = withoutPrefix(words);
  if (words.length === 1 && (text[0] === "/" || scope.server.policy.types.find(program))) return undefined;
  // These two also start sentences.
  const isOwn = /^(can|who)$/.test(program)
    ? args.some((arg) => /^--?\w/.test(arg))
    : args.length > 0 && args[0] !== "of";
  if (isStatement(text)) return undefined;
  if (program === "ssim" || TOOLS.has(program) || (COMMANDS.has(words[0]) && isOwn)) return toolLine(scope, text);
  if (/^semanage boolean (-l|--list)$/.test([program, ...args].join(" ")))
    return callWith(findCall("list_booleans"), []);
  const running = scope.machine.live && onRunningMachine(scope.machine.live, program);
  if (running) throw running;
  const hint = ELSEWHERE.find(([names]) => names.test(program))?.[1];
  if (hint) throw new SsimError(`ssim does not run ${program}: ${hint}`);
  if (program === "cat" && args.length === 1 && args[0][0] === "/")
    throw new LineError("the simulated files have labels, but nothing in them", [
      { text: joinWords(args), note: "its label" },
      { text: `who can read ${joinWords(args)}`, note: "every domain that may" },
    ]);
  return isCommand(text.replace(/^(#.*\n\s*)+/, "")) ? { kind: "commands", changes: parseCommands(text) } : undefined;
}

function meaningOf(scope: QueryScope, text: string, notes: string[]): Intent {
  const typed = splitWords(text);
  const isOneLine = !text.includes("\n");
  // Some operations go by a command's name, as in `sudo ls` and `sudo chcon`.
  const isAboutProgram = isOneLine && hasVerb(typed) && !/^(ssim |sudo (ls|chcon) )/.test(text);
  const command = isAboutProgram ? undefined : shellLine(scope, text, typed);
  if (command) return command;

  // A pattern of file_contexts may end in a question mark, but its line never does.
  const isAsked = isOneLine && text.endsWith("?");
  const words = isAsked ? splitWords(text.replace(/[\s?]+$/, "")) : typed;
  if (!words.length) throw new SsimError("ask as in PROGRAM read PATH, type a name, or paste a denial");
  if (isAsked && /\/\S*\?$/.test(text) && !/^(who|what|which)$/i.test(words[0]) && !ASKING.test(words[0]))
    notes.push("The ? is taken to end the question, and not the path; quotes keep it.");
  if (isAsked && words[0] === "allow" && words.length > 2) return questionIn(scope, words.slice(1));
  const found = isOneLine && !/^\w*\(/.test(text) ? lookUp(scope, words) : undefined;
  if (found) return found;
  if (!isAboutProgram && !isAsked && isStatement(text)) {
    refuseUnclearAllow(scope, words);
    return statementsIn(scope.server.policy, text);
  }
  if (!isOneLine) throw new SsimError("these lines are no denials, commands or statements; questions go one at a time");
  return sentenceIn(scope, words);
}

/** The line with a slip mended. */
function mended(text: string, { subject, suggestion }: SsimError): Example[] {
  if (!subject || !suggestion || text.includes("\n")) return [];
  const next = text.replace(/[\w.-]+/g, (word) => (word === subject ? suggestion : word));
  return next === text ? [] : [{ text: next, note: `with ${suggestion}` }];
}

/** It makes no change, and refuses with an intent of the kind `error`. */
export function interpret(scope: QueryScope, typed: string): Intent {
  const notes: string[] = [];
  let text = "";
  try {
    if (typed.length > MAX_PASTED_LENGTH)
      throw new SsimError("that is too much to paste; 'ssim why FILE' reads a whole log");
    const log = pastedLog(typed.replace(/^\ufeff/, ""));
    if (log) return { kind: "denials", log };
    if (typed.length > MAX_TEXT_LENGTH || typed.split(/[\r\n]/).some(({ length }) => length > MAX_LINE_LENGTH))
      throw new SsimError("that has no denial in it, and is too long for anything else; --with adds a file");
    text = withoutPrompts(typed.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ").trim(), notes).trim();
    if (!text) return { kind: "empty" };
    const intent = meaningOf(scope, text, notes);
    const all = [...notes, ...(intent.notes ?? [])];
    return { ...intent, notes: all.length ? all : undefined };
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    const choices = error instanceof LineError ? error.choices : mended(text, error);
    return { kind: "error", message: error.message, choices };
  }
}

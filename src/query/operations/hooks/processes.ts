// The checks behind execve and kill.

import { parseNumber } from "../../../base/parse.ts";
import { unknownName } from "../../../base/suggest.ts";
import { sameContext } from "../../../policy/context.ts";
import type { Label } from "../../../ss/server.ts";
import { restrictedChange } from "../restricted.ts";
import { Trace } from "../trace.ts";
import { open, withOpen } from "./files.ts";
import { type File, find, needOn } from "./walk.ts";

/** Nothing for a file that was named by its label. */
const pathOf = ({ path }: File): string | undefined => (path[0] === "/" ? path : undefined);

export function openProgram(trace: Trace, file: File, title: string): void {
  needOn(trace, title, file, ...withOpen(trace, "execute", "read"));
}

export function newDomain(trace: Trace, file: File): Label {
  const title = ({ context, text }: Label): string =>
    sameContext(context, trace.subject.context) ? "the context stays the same" : `the new context is ${text}`;
  return trace.newLabel(title, file.label, "process");
}

/** `noatsecure`, `siginh` and `rlimitinh` are checked too, but only change what the program inherits. */
export function enterDomain(trace: Trace, file: File, next: Label): void {
  if (sameContext(next.context, trace.subject.context)) {
    needOn(trace, "the caller may run it in its own domain", file, "execute_no_trans");
    return;
  }
  trace.need("the caller may enter the new domain", next, "process", ["transition"]);
  trace.need("the program is a way into the new domain", file.label, "file", ["entrypoint"], {
    source: next,
    path: pathOf(file),
  });
}

export function mapProgram(trace: Trace, file: File, next: Label, what = "program"): void {
  trace.need(`the ${what} is mapped into memory`, file.label, "file", ["map", "read", "execute"], {
    source: next,
    path: pathOf(file),
  });
  if (!sameContext(next.context, trace.subject.context))
    trace.need("the new domain uses the file that the caller opened", trace.subject, "fd", ["use"], { source: next });
}

export function noteInterpreter({ policy, notes }: Trace, next: Label): void {
  notes.add(
    `The interpreter is checked too: the caller opens it, and ${policy.types.nameOf(next.context.type)} maps it and then opens and reads the script.`,
  );
}

/** The kernel takes the new context from the script, and maps its interpreter. That then reads the script. */
function interpret(trace: Trace, script: string, interpreter: string, next: Label): void {
  const file = find(trace, interpreter, "file");
  openProgram(trace, file, `open the interpreter ${file.path}`);
  mapProgram(trace, file, next, "interpreter");
  const reading = new Trace(trace.scope, next);
  open(reading, find(reading, script, "file"), "read");
  trace.steps.push(...reading.steps.map((step) => ({ ...step, title: `the interpreter goes on to ${step.title}` })));
}

/** The running machine may have the file on a nosuid mount, or the caller under no_new_privs. */
function unlessRestricted({ scope, subject, notes }: Trace, file: File, next: Label): Label {
  const limits = {
    nnp: subject.nnp,
    nosuid: pathOf(file) ? scope.machine.live?.files.mountOf(file.path).nosuid : false,
  };
  if (!(limits.nnp || limits.nosuid) || sameContext(next.context, subject.context)) return next;
  const { title, allowed } = restrictedChange({ ...scope, adviser: undefined }, subject, next, limits);
  if (allowed) return next;
  notes.add(`The policy allows no ${title} here, so the program stays in its caller's domain; 'ssim exec' tells why.`);
  return subject;
}

export function run(trace: Trace, path: string): void {
  const file = find(trace, path, "file");
  const real = pathOf(file) ? trace.scope.machine.live?.files : undefined;
  const { script, interpreter = real?.interpreterOf(file.path) } = trace.options;
  openProgram(trace, file, `open ${file.path} to run it`);
  const next = unlessRestricted(trace, file, newDomain(trace, file));
  enterDomain(trace, file, next);
  trace.outcome = { kind: "domain", context: next.text };
  if (interpreter) interpret(trace, path, interpreter, next);
  else if (script) noteInterpreter(trace, next);
  else {
    mapProgram(trace, file, next);
    trace.notes.add("It is taken to be a binary, whose libraries are left out; --script asks about a script.");
  }
}

/** By number on x86 and ARM, from 1. */
export const SIGNALS = (
  "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP TTIN TTOU URG XCPU " +
  "XFSZ VTALRM PROF WINCH IO PWR SYS"
).split(" ");

const SIGNAL_PERMISSIONS: Readonly<Record<string, string>> = {
  "0": "signull",
  KILL: "sigkill",
  STOP: "sigstop",
  CHLD: "sigchld",
};

function signalName(word: string): string {
  const name = word.toUpperCase().replace(/^-?(SIG)?/, "");
  if (/^\d+$/.test(name)) return SIGNALS[parseNumber(name, "a signal", 64) - 1] ?? String(Number(name));
  if (SIGNALS.includes(name) || /^RT(MIN(\+\d\d?)?|MAX(-\d\d?)?)$/.test(name)) return name;
  throw unknownName(`unknown signal '${word}'`, name, SIGNALS, "name one such as TERM, or give its number");
}

export function kill(trace: Trace, target: Label, word: string): void {
  const name = signalName(word);
  trace.need(`send signal ${name}`, target, "process", [SIGNAL_PERMISSIONS[name] ?? "signal"]);
  trace.notes.add(
    "Both processes are taken to run as one user. To signal another user's, the capability kill is checked too.",
  );
}

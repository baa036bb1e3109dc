// An interface file first expands to definitions, and a second m4 reads those. Most files are only comments and a row
// of `interface` calls, and a module needs few of them, so each such call goes through both when it is first used.
// Without that, a local module takes longer to build than with make.
import { checkpoint } from "../../base/progress.ts";
import type { Source } from "../link/source.ts";
import type { M4 } from "../m4/m4.ts";

/** Where each call starts, with the comments before it, by the name that it defines. */
type Calls = ReadonlyMap<string, number>;

/** Text whose quotes are balanced, and no deeper than this. */
function balanced(depth: number): string {
  return depth ? `[^\`']*(?:\`${balanced(depth - 1)}'[^\`']*)*` : "[^`']*";
}

const COMMENTS = "[ \\t\\n]*(?:#[^\\n]*\\n[ \\t\\n]*){0,10000}";
const CALL = new RegExp(`${COMMENTS}(?:interface|template)\\(\\s*\`(\\w+)'\\s*,\\s*\`${balanced(8)}'\\)(?!\\S)`, "y");
const END = new RegExp(`${COMMENTS}(?:#[^\\n]*)?$`, "y");
/** What a file can do that changes how later ones are read. */
const CHANGES_READING = /\b(change(quote|com)|divert|include|(define|pushdef)\(\s*`?(interface|template)\b)/;

function matchAt(pattern: RegExp, text: string, start: number): RegExpExecArray | null {
  pattern.lastIndex = start;
  return pattern.exec(text);
}

/** Nothing if the text has anything else that m4 would act on, or a name that is repeated or taken. */
function plainCallsIn(text: string, taken: ReadonlySet<string>): Calls | undefined {
  const calls = new Map<string, number>();
  for (let at = 0; ; at = CALL.lastIndex) {
    const name = matchAt(CALL, text, at)?.[1];
    if (name === undefined) return matchAt(END, text, at) ? calls : undefined;
    if (calls.has(name) || taken.has(name)) return undefined;
    calls.set(name, at);
  }
}

/** The first pass defines each name as its place, with which the policy's own macros complain of a repeat. */
function notePlaces(first: M4, source: Source, text: string, calls: Calls): void {
  first.defineOnDemand(calls.keys(), (name) => {
    const start = calls.get(name) as number;
    const comments = matchAt(new RegExp(COMMENTS, "y"), text, start)?.[0].length ?? 0;
    return first.fork().define({ [name]: `${source.file}:${source.lineAt(start + comments)}` });
  });
}

function secondPass(m4: M4, file: string, definitions: string): M4 {
  m4.expandText(
    file,
    definitions.replaceAll("dollarsstar", () => "$*"),
  );
  return m4;
}

/** Whether this policy's `interface` and `template` define one macro each, and leave its body alone. */
function definesOnlyItsName(support: M4, configured: M4): boolean {
  return ["interface", "template"]
    .filter((keyword) => support.isDefined(keyword))
    .every((keyword) => {
      const first = support.quietFork();
      const definitions = first.expandText(keyword, `${keyword}(\`probe_name',\`define(\`probe_body')')\n`);
      const second = secondPass(configured.quietFork(), keyword, definitions);
      return [...first.changedNames(), ...second.changedNames()].every((name) => name === "probe_name");
    });
}

/**
 * A fork of `configured` that knows the interfaces of the files. Those of `superseded` count only where no other file
 * has them; if it is given, no repeated name is an error.
 */
export function defineInterfaces(
  support: M4,
  configured: M4,
  files: readonly Source[],
  superseded?: readonly Source[],
): M4 {
  const [shared, result] = [support.fork(), configured.fork()];
  let mayWait = definesOnlyItsName(support, configured);
  const taken = new Set(support.names());
  /** Only a file that goes through m4 at once can ask for the earlier ones' places. */
  const unnoted: (() => void)[] = [];
  for (const source of [...(superseded ?? []), ...files]) {
    checkpoint("reading the interfaces");
    const { file } = source;
    const counts = !superseded?.includes(source);
    const text = source.bytes.toString("latin1");
    const calls = mayWait && counts ? plainCallsIn(text, taken) : undefined;
    result.noteWritten(source);
    if (calls) {
      for (const name of calls.keys()) taken.add(name);
      unnoted.push(() => notePlaces(shared, source, text, calls));
      result.defineOnDemand(calls.keys(), (name) => {
        const call = matchAt(CALL, text, calls.get(name) as number)?.[0] ?? "";
        return secondPass(configured.fork(), file, support.fork().expandText(file, call));
      });
    } else {
      for (const note of unnoted.splice(0)) note();
      mayWait &&= !CHANGES_READING.test(text.replace(/#.*/g, ""));
      secondPass(result, file, (counts ? shared : support.fork()).expand(source).bytes.toString("latin1"));
      for (const name of mayWait ? shared.changedNames() : []) taken.add(name);
    }
  }
  if (!superseded) shared.expandText("the interfaces", "ifdef(`__if_error',`m4exit(1)')");
  return result;
}

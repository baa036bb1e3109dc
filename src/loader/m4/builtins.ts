import { evaluate } from "./arithmetic.ts";
import { type Expander, M4Error } from "./expander.ts";
import { type Builtin, Definition, type Macros } from "./macros.ts";
import { format, padded, patsubst, regexp, translit } from "./strings.ts";

/** What the builtins need from outside. */
export interface Host {
  readonly expander: Expander;
  readonly wrapped: string[];
  fileName(): string;
  line(): number;
  /** A file's text, or nothing if it is not there. One that lies out of bounds is refused. */
  include(name: string): string | undefined;
  print(message: string): void;
}

export class M4Exit extends Error {}

type Run = (args: readonly string[]) => string | undefined;

/** What `defn` gives for a builtin, for `define` to recognise. */
const BUILTIN_MARK = "\0builtin ";
const BARE = new Set(
  "dnl divert divnum undivert changequote changecom m4exit sysval traceon traceoff dumpdef debugmode __file__ __line__ __program__".split(
    " ",
  ),
);

function integer(text: string | undefined, name: string): number {
  if (text !== undefined && !/^\s*([+-]?\d+)?$/.test(text))
    throw new M4Error(`${name} needs a number, not '${text.slice(0, 40)}'`);
  return Number(text ?? 0) | 0;
}

function ifelse(args: readonly string[]): string {
  for (let i = 1; i + 2 < args.length; i += 3) {
    if (args[i] === args[i + 1]) return args[i + 2];
    if (args.length - i <= 5) return args[i + 3] ?? "";
  }
  return "";
}

function refused([name]: readonly string[]): never {
  throw new M4Error(`'${name}' is refused: ssim runs no commands and writes no files for a policy`);
}

/** `current` gives the host of the run that is under way, since tables of macros outlive runs. */
export function defineBuiltins(macros: Macros, current: () => Host): void {
  const builtins = new Map<string, Builtin>();
  const m4 = (): Expander => current().expander;
  const define = (
    [, name, body = ""]: readonly string[],
    below: (old?: Definition) => Definition | undefined,
  ): undefined => {
    const table = m4().macros;
    table.set(
      name,
      new Definition(
        body[0] === "\0" ? (builtins.get(body.slice(BUILTIN_MARK.length)) ?? body) : body,
        below(table.get(name)),
      ),
    );
  };
  const forNames = (args: readonly string[], next: (old?: Definition) => Definition | undefined): undefined => {
    for (let i = 1; i < args.length; i++) m4().macros.set(args[i], next(m4().macros.get(args[i])));
  };
  const delimit = (change: (expander: Expander) => void): undefined => {
    change(m4());
    m4().noteDelimiters();
  };
  const nothing = (): undefined => undefined;

  const runs: Readonly<Record<string, Run>> = {
    define: (args) => define(args, (old) => old?.below),
    pushdef: (args) => define(args, (old) => old),
    popdef: (args) => forNames(args, (old) => old?.below),
    undefine: (args) => forNames(args, nothing),
    defn: ([, ...names]) =>
      names
        .map((name) => m4().macros.get(name)?.body)
        .map((body) =>
          body === undefined ? "" : m4().quote(typeof body === "string" ? body : BUILTIN_MARK + body.name),
        )
        .join(""),
    ifdef: (args) => (m4().macros.get(args[1]) ? args[2] : args[3]),
    ifelse,
    shift: (args) =>
      args
        .slice(2)
        .map((each) => m4().quote(each))
        .join(","),
    indir([, name, ...rest]) {
      const body = m4().macros.get(name)?.body;
      if (body === undefined) throw new M4Error(`'${name}' is not a macro`);
      return typeof body === "string"
        ? m4().substitute(new Definition(body), [name, ...rest])
        : body.run([name, ...rest]);
    },
    builtin([, name, ...rest]) {
      if (!builtins.has(name)) throw new M4Error(`'${name}' is not a builtin`);
      return builtins.get(name)?.run([name, ...rest]);
    },
    dnl: () => void m4().skipLine(),
    changequote: ([, open = "`", close]) =>
      delimit((each) => Object.assign(each, { openQuote: open, closeQuote: close || "'" })),
    changecom: ([, open = "", close]) =>
      delimit((each) => Object.assign(each, { openComment: open, closeComment: close || "\n" })),
    divert: ([name, number]) => void Object.assign(m4(), { diversion: integer(number, name) }),
    divnum: () => String(m4().diversion),
    undivert: ([name, ...numbers]) =>
      void m4().undivert(numbers.length ? numbers.map((each) => integer(each, name)) : undefined),
    include([, name]) {
      const text = current().include(name);
      if (text === undefined) throw new M4Error(`cannot include '${name}': there is no such file`);
      return text;
    },
    sinclude: ([, name]) => current().include(name),
    m4wrap: ([, ...texts]) => void current().wrapped.push(texts.join(" ")),
    m4exit([name, status]) {
      throw integer(status, name) ? new M4Error("the policy's macros stop the build") : new M4Exit();
    },
    errprint: ([, ...texts]) => void current().print(texts.join(" ")),
    __file__: () => m4().quote(current().fileName()),
    __line__: () => String(current().line()),
    __program__: () => m4().quote("m4"),
    incr: ([name, number]) => String((integer(number, name) + 1) | 0),
    decr: ([name, number]) => String((integer(number, name) - 1) | 0),
    eval([name, expression, radix, width]) {
      const base = radix ? integer(radix, name) : 10;
      if (base < 2 || base > 36) throw new M4Error(`eval cannot write in base ${base}`);
      if (integer(width, name) < 0) throw new M4Error(`eval cannot write in a width of ${width}`);
      const value = evaluate(expression);
      return padded(value.toString(base), integer(width, name) + Number(value < 0), true);
    },
    len: ([, text]) => String(text.length),
    index: ([, text, part = ""]) => String(text.indexOf(part)),
    substr([name, text, from, length]) {
      const start = integer(from, name);
      return start < 0
        ? ""
        : text.slice(start, length === undefined ? undefined : start + Math.max(0, integer(length, name)));
    },
    translit: ([, text, from, to]) => translit(text, from, to),
    regexp: ([, text, pattern = "", template]) => regexp(text, pattern, template),
    patsubst: ([, text, pattern = "", template]) => patsubst(text, pattern, template),
    format: ([, template, ...values]) => format(template, values),
    sysval: () => "0",
    traceon: nothing,
    traceoff: nothing,
    dumpdef: nothing,
    debugmode: nothing,
    syscmd: refused,
    esyscmd: refused,
    maketemp: refused,
    mkstemp: refused,
    debugfile: refused,
  };
  for (const [name, run] of Object.entries(runs)) {
    const builtin = {
      name,
      bare: BARE.has(name),
      run: (args: readonly string[]): string => run(args.length > 1 || BARE.has(name) ? args : [name, ""]) ?? "",
    };
    builtins.set(name, builtin);
    macros.set(name, new Definition(builtin));
  }
  for (const name of ["__gnu__", "__unix__"]) macros.set(name, new Definition(""));
}

// An interface is called hundreds of times, with other names but to the same effect. So a call is expanded once with
// blanks for its names, and the result is filled in from then on. That saves two fifths of m4's time on a whole tree.
//
// A form stands for a call only if m4 could not have told the names from the blanks: no builtin looked into one, no word
// that is made with one is a macro, and the call neither left a trace nor read past its own end.

/** What forms need to know of a table of macros. */
interface Table {
  get(name: string): { readonly body: string | object } | undefined;
}

/** m4's text is bytes, so none of it has these characters. They count as letters. */
export const FIRST_BLANK = 0x100;
export const BLANK_COUNT = 9;

const BLANK = /([\u0100-\u0108])/;
const WORD_WITH_BLANK = /[A-Za-z_\u0100-\u0108][\w\u0100-\u0108]*/g;
const NAME = /^[A-Za-z_\u0100-\u0108][\w\u0100-\u0108]*$/;
/** An argument that is no name is part of what tells forms apart. A long one will not come again. */
const MAX_FIXED_LENGTH = 40;
/** With more macros that change on the way, few calls would meet the same ones. */
const MAX_CHANGING = 8;
const MAX_STEPS = 200_000;

/** Text, the number of an argument, text, and so on. */
type Pattern = readonly (string | number)[];

export interface Form {
  readonly output: Pattern;
  /** The words that were read and have a blank in them. */
  readonly words: readonly Pattern[];
}

function patternOf(text: string): Pattern {
  // The copy takes one byte a character again, which keeps the output that way.
  return text
    .split(BLANK)
    .map((part, i) => (i % 2 ? part.charCodeAt(0) - FIRST_BLANK + 1 : Buffer.from(part, "latin1").toString("latin1")));
}

export function fill(pattern: Pattern, args: readonly string[]): string {
  let text = pattern[0] as string;
  for (let i = 1; i < pattern.length; i += 2) text += args[pattern[i] as number] + pattern[i + 1];
  return text;
}

export function withBlanks(args: readonly string[]): string[] {
  return args.map((arg, i) => (i && NAME.test(arg) ? String.fromCharCode(FIRST_BLANK + i - 1) : arg));
}

/** Ends a recording whose call has no form. */
export const NO_FORM = new Error("this call has no form");

const WITHOUT_TRACE = new Set(
  "define undefine pushdef popdef incr decr eval len index substr translit regexp patsubst format".split(" "),
);

/** Whether the builtin does the same whatever names fill the blanks, and reaches nothing beyond the macros. */
function isBlind(name: string, args: readonly string[]): boolean {
  if (name === "dnl" || name === "shift") return true;
  if (name === "ifdef") return !BLANK.test(args[1] ?? "");
  if (name !== "ifelse") return WITHOUT_TRACE.has(name) && !args.some((arg) => BLANK.test(arg));
  for (let i = 1; i + 2 < args.length; i += 3)
    if (args[i] && args[i + 1] && args[i] !== args[i + 1] && BLANK.test(args[i] + args[i + 1])) return false;
  return true;
}

/** Watches one call being expanded with blanks. */
export class Recording {
  private readonly words = new Set<string>();

  constructor(readonly depth: number) {}

  /** Hears of text that is about to be read. */
  note(text: string): void {
    if (!BLANK.test(text)) return;
    for (const word of text.match(WORD_WITH_BLANK) ?? []) if (BLANK.test(word)) this.words.add(word);
  }

  admit(builtin: string, args: readonly string[]): void {
    if (!isBlind(builtin, args)) throw NO_FORM;
  }

  formOf(output: string): Form {
    return { output: patternOf(output), words: Array.from(this.words, patternOf) };
  }
}

/** Calls that are alike so far. The steps to it are the bodies of the macros that change, the arguments, and the macro. */
interface Alike {
  next?: Map<unknown, Alike>;
  /** Null for a call that has no form, and true for one that has been met once. */
  form?: Form | null | true;
}

/** The forms of one table of macros and its forks. */
export class Forms {
  /** The macros that have been defined or undefined since the forms began. All others are the same in every fork. */
  private readonly changing: string[] = [];
  private known: Alike = {};
  private size = 0;

  noteChange(name: string): void {
    if (this.changing.length > MAX_CHANGING || this.changing.includes(name)) return;
    this.changing.push(name);
    this.known = {};
  }

  /** `record` expands the call with blanks. That is worth it from the second call on. */
  formFor(definition: object, args: readonly string[], macros: Table, record: () => Form | null): Form | null {
    const alike = this.find(definition, args, macros);
    if (!alike) return null;
    if (alike.form === true) alike.form = record();
    else if (alike.form === undefined) alike.form = true;
    return alike.form === true ? null : alike.form;
  }

  private find(definition: object, args: readonly string[], macros: Table): Alike | undefined {
    const { changing } = this;
    if (args.length > BLANK_COUNT + 1 || changing.length > MAX_CHANGING) return undefined;
    let shape = "";
    for (let i = 1; i < args.length; i++) {
      const arg = args[i];
      if (NAME.test(arg)) shape += "n";
      else if (arg.length > MAX_FIXED_LENGTH || BLANK.test(arg)) return undefined;
      else shape += `${arg.length} ${arg}`;
    }
    let alike: Alike | undefined = this.known;
    for (let i = 0; i < changing.length && alike; i++) alike = this.step(alike, macros.get(changing[i])?.body);
    alike &&= this.step(alike, shape);
    return alike && this.step(alike, definition);
  }

  private step(from: Alike, key: unknown): Alike | undefined {
    let to = from.next?.get(key);
    if (to || this.size++ > MAX_STEPS) return to;
    to = { next: undefined, form: undefined };
    from.next = (from.next ?? new Map()).set(key, to);
    return to;
  }
}

import type { Lab } from "../lab/lab.ts";
import type { Request } from "../query/request.ts";
import type { Line } from "../report/line.ts";
import type { FieldKind } from "./complete.ts";
import type { Key } from "./keys.ts";
import type { LabPlay } from "./lab-play.ts";
import type { Screen } from "./screen.ts";
import type { Session } from "./session.ts";

export type Values = Readonly<Record<string, string>>;

export interface Field {
  readonly name: string;
  readonly kind: FieldKind;
  readonly hint: string;
  readonly optional?: boolean;
  /** What it holds before anyone has typed in it. */
  readonly initial?: string;
  /** Whether the field matters, given the earlier ones. */
  applies?(values: Values): boolean;
  /** What its last word may be, in place of the names of its kind. `earlier` are the words before that. */
  words?(menu: Menu, earlier: readonly string[], values: Values): Iterable<string>;
  /** Throws an SsimError that says what is wrong. */
  validate?(menu: Menu, text: string, values: Values): unknown;
}

/** Something that a key does on an answer. */
export interface Action {
  readonly key: string;
  readonly label: string;
  run(): void;
}

export interface Answer {
  readonly lines: readonly Line[];
  readonly actions?: readonly Action[];
}

interface Listed {
  readonly key: string;
  readonly name: string;
  readonly group: string;
  readonly summary: string;
}

/** An entry that asks for some fields and shows an answer. */
export interface QuestionEntry extends Listed {
  readonly fields: readonly Field[];
  /** Whether answering changes the server, so that it must not be done again to refresh the screen. */
  readonly changes?: boolean;
  /** For an entry that an assertion could repeat. */
  request?(values: Values): Request;
  /** `all` asks for the unabridged answer. */
  answer(menu: Menu, values: Values, all: boolean): Answer;
}

/** An entry with screens of its own. */
export interface ScreenEntry extends Listed {
  open(menu: Menu): void;
}

export type Entry = QuestionEntry | ScreenEntry;

/** What entries and screens can do with the menu that they are in. */
export interface Menu {
  readonly entries: readonly Entry[];
  /** The open lab's session, or else the outer one. */
  readonly session: Session;
  readonly outer?: Session;
  readonly play?: LabPlay;
  /** The one on top. */
  readonly screen: Screen;
  /** Rises with every change. */
  readonly version: number;
  open(entry: Entry): void;
  /** Opens the form filled in, and its answer on top, so that Esc leads to the question. */
  openFilled(question: QuestionEntry, values: Values): void;
  push(screen: Screen): void;
  back(): void;
  /** Takes a screen away, even if it has opened another by now. */
  close(screen: Screen): void;
  /** Tells what just happened, until the next key. */
  say(text: string): void;
  press(key: Key): void;
  enterLab(lab: Lab): void;
  showLab(): void;
  leaveLab(): void;
}

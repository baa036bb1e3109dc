import type { Line } from "../report/line.ts";
import type { FieldKind } from "./complete.ts";
import type { Menu } from "./menu.ts";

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
  /** `all` asks for the unabridged answer. */
  answer(menu: Menu, values: Values, all: boolean): Answer;
}

/** An entry with screens of its own. */
export interface ScreenEntry extends Listed {
  open(menu: Menu): void;
}

export type Entry = QuestionEntry | ScreenEntry;

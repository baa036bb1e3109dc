import { messageOf, SsimError } from "../../base/errors.ts";
import { BLANK, dim, errorLines, type Line, line, strong } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import { type Completion, complete, completeWord } from "../complete.ts";
import type { Field, Menu, QuestionEntry, Values } from "../entry.ts";
import type { Key } from "../keys.ts";
import { LineEditor } from "../line-editor.ts";
import { ListCursor } from "../list-cursor.ts";
import type { Screen, Size } from "../screen.ts";

/** The fields of a question, filled in one after another, each completing as it is typed. */
export class FormScreen implements Screen {
  readonly title: string;
  private readonly editors: Map<Field, LineEditor>;
  private active: Field;
  private error?: string;
  /** Which completion the person has moved to, if any. */
  private chosen?: ListCursor;

  constructor(
    private readonly menu: Menu,
    private readonly question: Pick<QuestionEntry, "name" | "summary" | "fields">,
    given: Values | undefined,
    private readonly submit: (values: Values) => void,
  ) {
    const { remembered } = menu.session;
    const initial = (field: Field): string =>
      (given ? given[field.name] : field.optional ? undefined : remembered.get(`${field.name} ${field.kind}`)) ??
      field.initial ??
      "";
    this.title = question.name;
    this.editors = new Map(question.fields.map((field) => [field, new LineEditor(initial(field))]));
    this.active = question.fields[0];
  }

  hints(): string[] {
    return [
      "tab complete",
      "↑↓ choose",
      this.active === this.fields.at(-1) ? "⏎ done" : "⏎ next",
      "esc back",
      "ctrl-c quit",
    ];
  }

  render({ width, height }: Size): Line[] {
    const column = Math.max(...this.fields.map(({ name }) => name.length)) + 2;
    const rows = this.fields.map((field) => {
      const editor = this.editors.get(field) as LineEditor;
      const name = field.name.padEnd(column);
      return field === this.active
        ? line("❯ ", strong(name), ...editor.parts(width - column - 2))
        : line("  ", dim(name), editor.text);
    });
    const { hint, optional } = this.active;
    const remark = this.error ? errorLines(this.error) : [line(dim(optional ? `${hint} (optional)` : hint))];
    const summary = height > 14 ? wrapLines([{ ...line(dim(this.question.summary)), hang: 0 }, BLANK], width) : [];
    const head = [...summary, ...rows, BLANK, ...wrapLines(remark, width)];
    const offers = this.completions.map(({ value, note }, i) => {
      const selected = i === this.chosen?.index;
      return line(
        selected ? "❯ " : "  ",
        selected ? { text: value, tone: "selected" } : value,
        note && dim(`  ${note}`),
      );
    });
    return [...head, ...(this.chosen ?? new ListCursor()).window(offers, height - head.length)];
  }

  onKey(key: Key): boolean {
    const { name } = key;
    if (name === "esc") return false;
    if (name === "enter") this.enter();
    else if (name === "tab") this.take(this.completions[this.chosen?.index ?? 0], true);
    else if (name === "shift-tab" || (name === "up" && !this.chosen)) this.move(-1);
    else if (name === "up" && this.chosen?.index === 0) this.chosen = undefined;
    else if (name === "down" && !this.chosen) {
      if (this.completions.length) this.chosen = new ListCursor();
      else this.move(1);
    } else if (!this.chosen?.onKey(key, this.completions.length) && this.editor.onKey(key)) {
      this.chosen = undefined;
      this.error = undefined;
    }
    return true;
  }

  private get values(): Values {
    return Object.fromEntries([...this.editors].map(([{ name }, { text }]) => [name, text.trim()]));
  }

  private get fields(): Field[] {
    return this.question.fields.filter((field) => field.applies?.(this.values) ?? true);
  }

  private get editor(): LineEditor {
    return this.editors.get(this.active) as LineEditor;
  }

  private get completions(): Completion[] {
    const { text, suggested } = this.editor;
    const { kind, words } = this.active;
    const typed = suggested ? "" : text;
    if (words) return completeWord(typed, (earlier) => words(this.menu, earlier, this.values));
    return complete(this.menu.session.server, kind, typed, this.values);
  }

  private move(step: number): void {
    this.active = this.fields[this.fields.indexOf(this.active) + step] ?? this.active;
    this.editor.suggested = this.editor.text !== "";
    [this.chosen, this.error] = [undefined, undefined];
  }

  /** With nothing left to complete, Tab goes on to the next field. */
  private take(completion: Completion | undefined, byTab: boolean): void {
    const settled = !completion || completion.value === this.editor.text || (this.editor.suggested && !this.chosen);
    if (byTab && settled) this.move(1);
    else if (completion) this.editor.set(completion.value);
    [this.chosen, this.error] = [undefined, undefined];
  }

  private enter(): void {
    const completion = this.chosen && this.completions[this.chosen.index];
    if (completion) this.take(completion, false);
    if (completion && (completion.partial || this.active.kind === "statement")) return;
    const { fields } = this;
    try {
      this.validate(this.active);
      if (this.active !== fields.at(-1)) {
        this.move(1);
        return;
      }
      for (const field of fields) this.validate(field);
      const values = Object.fromEntries(fields.map(({ name }) => [name, this.values[name]]));
      this.submit(values);
      for (const { name, kind } of fields) this.menu.session.remembered.set(`${name} ${kind}`, values[name]);
      this.editor.suggested = this.editor.text !== "";
    } catch (error) {
      this.error = messageOf(error);
    }
  }

  /** Leaves the cursor in the field if it is wrong. */
  private validate(field: Field): void {
    const text = this.values[field.name];
    const previous = this.active;
    this.active = field;
    if (!text && !field.optional) throw new SsimError(`${field.name} is needed: ${field.hint}`);
    if (text) field.validate?.(this.menu, text, this.values);
    this.active = previous;
  }
}

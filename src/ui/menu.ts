import { messageOf } from "../base/errors.ts";
import type { Lab } from "../lab/lab.ts";
import { pastedQuestion } from "../query/audit/log.ts";
import { bad, type Span } from "../report/line.ts";
import { ENTRIES } from "./entries/all.ts";
import { goToName } from "./entries/browse.ts";
import { checkEntry, checkValues } from "./entries/explain.ts";
import type { Entry, Menu, QuestionEntry, Values } from "./entry.ts";
import type { Key } from "./keys.ts";
import { LabPlay } from "./lab-play.ts";
import type { Screen } from "./screen.ts";
import { AnswerScreen } from "./screens/answer.ts";
import { FormScreen } from "./screens/form.ts";
import { helpScreen } from "./screens/help.ts";
import { HomeScreen } from "./screens/home.ts";
import { LabScreen } from "./screens/lab.ts";
import { TextScreen } from "./screens/text.ts";
import type { Session } from "./session.ts";

/** The stack of screens, and the keys that work on all of them. The components draw whatever is on top. */
export class MenuController implements Menu {
  readonly entries = ENTRIES;
  /** What just happened, shown until the next key. */
  notice?: Span;
  done = false;
  /** Rises with every change, for React to notice. */
  version = 0;
  private readonly stack: Screen[];
  private readonly listeners = new Set<() => void>();

  /** The lab that is open, whose session then stands in for the outer one. */
  play?: LabPlay;

  constructor(readonly outer?: Session) {
    this.stack = [new HomeScreen(this, ENTRIES)];
  }

  get session(): Session {
    return (this.play?.session ?? this.outer) as Session;
  }

  enterLab(lab: Lab): void {
    this.play = new LabPlay(lab);
    this.showLab();
  }

  showLab(): void {
    this.stack.length = 1;
    if (this.play) this.push(new LabScreen(this, this.play));
  }

  leaveLab(): void {
    this.play = undefined;
    this.stack.length = 1;
  }

  get screen(): Screen {
    return this.stack[this.stack.length - 1];
  }

  get depth(): number {
    return this.stack.length;
  }

  subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  push(screen: Screen): void {
    this.stack.push(screen);
  }

  back(): void {
    if (this.stack.length > 1) this.stack.pop();
  }

  close(screen: Screen): void {
    this.stack.splice(this.stack.indexOf(screen), 1);
  }

  say(text: string): void {
    this.notice = { text, tone: "good" };
  }

  open(entry: Entry): void {
    if ("open" in entry) entry.open(this);
    else if (entry.fields.length) this.openForm(entry);
    else this.ask(entry, {});
  }

  openFilled(question: QuestionEntry, values: Values): void {
    if (question.fields.length) this.openForm(question, values);
    if (!question.changes) this.ask(question, values);
  }

  ask(question: QuestionEntry, values: Values): void {
    this.push(new AnswerScreen(this, question, values));
    this.session.record({ entry: question.name, values, request: question.request?.(values) });
  }

  /** Does something and redraws. Whatever goes wrong becomes a notice, and the menu keeps its state. */
  act(action: () => void): void {
    try {
      // A lab may be open in two windows, and each goes on from what the other has saved.
      if (this.play?.isBehind) this.play.takeSaved();
      action();
      this.play?.sync();
    } catch (error) {
      this.notice = bad(messageOf(error));
    }
    this.version++;
    for (const listener of this.listeners) listener();
  }

  /** Called now and then, to notice that the policy has been edited. */
  poll(): void {
    if (this.play?.isBehind || (!this.session.stale && this.session.checkFiles())) this.act(() => {});
  }

  press(key: Key): void {
    this.notice = undefined;
    this.act(() => {
      if (key.name === "ctrl-c") this.done = true;
      else if (!this.takeDenial(key) && !this.screen.onKey(key)) this.onKey(key);
    });
  }

  private openForm(question: QuestionEntry, given?: Values): void {
    this.push(new FormScreen(this, question, given, (values) => this.ask(question, values)));
  }

  private takeDenial({ name, text = "" }: Key): boolean {
    const request = name === "paste" ? pastedQuestion(this.session.server.policy, text) : undefined;
    if (request) this.openFilled(checkEntry, checkValues(request));
    return request !== undefined;
  }

  private onKey({ name }: Key): void {
    if (name === "q") this.done = true;
    else if (name === "esc") this.back();
    else if (name === "m") this.stack.length = 1;
    else if (name === "g" && this.screen instanceof TextScreen) goToName(this, this.screen.text());
    else if (name === "?") this.push(helpScreen(ENTRIES));
    else if (name === "u") {
      const undone = this.session.undo();
      this.say(undone ? `Undone: ${undone}` : "There is nothing to undo.");
    } else {
      // The capital keys open their entries from anywhere.
      const entry = /^[A-Z]$/.test(name) && ENTRIES.find(({ key }) => key === name);
      if (entry) this.open(entry);
    }
  }
}

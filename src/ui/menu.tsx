import { type Draft, produce } from "immer";
import type { ReactElement } from "react";
import { messageOf } from "../base/errors.ts";
import { memo } from "../base/memo.ts";
import { Cancelled, watching } from "../base/progress.ts";
import type { Lab } from "../lab/lab.ts";
import { pastedLog } from "../query/audit/log.ts";
import { counted, type Line, line, type Span } from "../report/line.ts";
import { ENTRIES, LIVE_ENTRIES } from "./entries/all.ts";
import { goToName } from "./entries/browse.tsx";
import { exportEntry } from "./entries/save.tsx";
import { askLine } from "./entries/typed.ts";
import type { Entry, Menu, OpenScreen, QuestionEntry, Values } from "./entry.ts";
import { helpLines } from "./help.ts";
import type { Key, KeyHandler } from "./keys.ts";
import { LabPlay } from "./lab-play.ts";
import { completions } from "./line/completions.ts";
import { examples } from "./line/examples.ts";
import type { Example } from "./line/intent.ts";
import { liveAnswer } from "./live-answer.ts";
import type { Progress } from "./progress.ts";
import { showAnswer } from "./screens/AnswerScreen.tsx";
import { ChoiceScreen, type Option } from "./screens/ChoiceScreen.tsx";
import { FormScreen } from "./screens/FormScreen.tsx";
import { HomeScreen } from "./screens/HomeScreen.tsx";
import { LabScreen } from "./screens/LabScreen.tsx";
import { LineScreen } from "./screens/LineScreen.tsx";
import type { Session } from "./session.ts";

interface State {
  readonly stack: readonly OpenScreen[];
  /** What each open screen keeps, by its id and a name. */
  readonly kept: Readonly<Record<number, Readonly<Record<string, object>>>>;
  readonly notice?: Span;
  readonly lastNotice?: Span;
  readonly done: boolean;
}

/** Each question adds a screen or two, and the oldest are forgotten. */
const MAX_SCREENS = 100;

/** The stack of screens, and the keys that work on all of them. */
export class MenuController implements Menu {
  /** The lab that is open, whose session then stands in for the outer one. */
  play?: LabPlay;
  /** Rises with every change. */
  version = 0;
  /** Where slow work shows, and is cancelled. */
  progress?: Progress;
  /** Shown in place of the menu until the next key. */
  plain?: readonly Line[];
  private state: State = { stack: [], kept: {}, done: false };
  private screens = 0;
  private textInputs = 0;
  private labScreen?: OpenScreen;
  private quitScreen?: OpenScreen;
  private readonly listeners = new Set<() => void>();
  private readonly handlers = new Set<KeyHandler>();
  /** By the policy that they are for. */
  private readonly examples = memo((_: object): { found?: readonly Example[] } => ({}));

  constructor(readonly outer?: Session) {
    this.push(<HomeScreen />);
    if (outer) this.act(() => this.openLine());
  }

  get session(): Session {
    return (this.play?.session ?? this.outer) as Session;
  }

  get entries(): readonly Entry[] {
    return this.session.machine.live ? LIVE_ENTRIES : ENTRIES;
  }

  get stack(): readonly OpenScreen[] {
    return this.state.stack;
  }

  get screen(): OpenScreen {
    return this.stack[this.stack.length - 1];
  }

  get notice(): Span | undefined {
    return this.state.notice;
  }

  get done(): boolean {
    return this.state.done;
  }

  get isOnLab(): boolean {
    return this.screen === this.labScreen;
  }

  enterLab(lab: Lab): void {
    this.play = new LabPlay(lab);
    this.showLab();
  }

  showLab(): void {
    this.home();
    if (!this.play) return;
    this.push(<LabScreen />);
    this.labScreen = this.screen;
  }

  leaveLab(): void {
    this.play = undefined;
    this.home();
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  listen(handler: KeyHandler): () => void {
    this.handlers.add(handler);
    return () => this.handlers.delete(handler);
  }

  expectText(): () => void {
    this.textInputs++;
    return () => void this.textInputs--;
  }

  recall(screen: number, name: string): object | undefined {
    return this.state.kept[screen]?.[name];
  }

  remember(screen: number, name: string, state: object): void {
    this.update(({ kept }) => {
      if (kept[screen]) kept[screen][name] = state;
    });
  }

  push(screen: ReactElement, prepare?: () => unknown): void {
    const draw = (): ReactElement => screen;
    const id = this.screens++;
    this.update(({ stack, kept }) => {
      stack.push({ id, draw, prepare });
      kept[id] = {};
    });
    if (this.stack.length > MAX_SCREENS) this.close(this.stack[1]);
  }

  close({ id }: OpenScreen): void {
    this.update((draft) => {
      draft.stack = draft.stack.filter((each) => each.id !== id);
      delete draft.kept[id];
    });
  }

  back(): void {
    if (this.stack.length > 1) this.close(this.screen);
  }

  home(): void {
    for (const screen of this.stack.slice(1)) this.close(screen);
  }

  say(text: string, tone: Span["tone"] = "good"): void {
    this.update((draft) => {
      draft.notice = { text, tone };
      draft.lastNotice = draft.notice;
    });
  }

  announce(doing: string): void {
    this.progress?.announce(doing);
  }

  showPlain(lines: readonly Line[]): void {
    this.plain = lines;
  }

  open(entry: Entry): void {
    if ("open" in entry) entry.open(this);
    else if (entry.fields.length) this.openForm(entry);
    else this.ask(entry, {});
  }

  openForm(question: QuestionEntry, given?: Values): void {
    this.push(<FormScreen form={question} given={given} submit={(values) => this.ask(question, values)} />);
  }

  openFilled(question: QuestionEntry, values: Values): void {
    if (question.fields.length) this.openForm(question, values);
    if (!question.changes) this.ask(question, values);
  }

  openLine(text = ""): void {
    const slot = (): { found?: readonly Example[] } => this.examples(this.session.machine.loaded);
    const prepare = (): void => {
      if (slot().found) return;
      // First, so that a search that is cancelled is not started again.
      slot().found = [];
      slot().found = examples(this.session.scope);
      if (this.session.server.policy.withheld) return;
      // The first completions read and index the file contexts, which the first key should not wait for.
      for (const { text } of [{ text: "a" }, ...(slot().found ?? [])]) completions(this.session.scope, text);
    };
    this.push(<LineScreen text={text} examples={() => slot().found ?? []} />, prepare);
  }

  goTo(text: string): void {
    goToName(this, text);
  }

  ask(question: QuestionEntry, values: Values): void {
    const proceed = (): void => {
      const answer = liveAnswer(this, (all) => question.answer(this, values, all), question.changes);
      showAnswer(this, question.name, answer);
      this.session.record({ entry: question.name, values, request: question.request?.(values) });
    };
    if (question.confirm) question.confirm(this, values, proceed);
    else proceed();
  }

  /** A lab saves its own changes. Asked a second time, it quits. */
  quit(): void {
    const { outer } = this;
    if (!outer?.hasUnsavedChanges || this.screen === this.quitScreen) return this.end();
    const exporting = (): void => {
      if (this.play) this.leaveLab();
      this.open(exportEntry);
    };
    const options: Option[] = [
      ["Stay", (): void => {}],
      ["Export first", exporting],
      ["Quit and discard (also q or ctrl-c)", (): void => this.end()],
    ];
    const lines = [line(`Quitting discards ${counted(outer.changeCount, "change")} that you have not exported.`)];
    this.push(<ChoiceScreen title="quit?" lines={lines} options={options} />);
    this.quitScreen = this.screen;
  }

  end(): void {
    this.update((draft) => {
      draft.done = true;
    });
  }

  /** Does something and redraws. Whatever goes wrong becomes a notice, and the menu keeps its state. */
  act(action: () => void): void {
    this.attempt(() => {
      // A lab may be open in two windows, and each goes on from what the other has saved.
      if (this.play?.isBehind) this.play.takeSaved();
      this.followKernel();
      action();
      this.play?.sync();
    }, "Cancelled; nothing has changed.");
    this.version++;
    this.attempt(() => this.screen.prepare?.(), "Cancelled.");
    this.attempt(() => this.session.weighChanges(), "Cancelled weighing the changes, which stay; D lists them.");
    this.session.stampNewFiles();
    this.progress?.end();
    for (const listener of this.listeners) listener();
  }

  /** Called now and then, to notice that the policy has been edited, or that the running machine has changed. */
  poll(): void {
    const { session } = this;
    if (this.play?.isBehind || session.hasNews() || (!session.stale && session.checkFiles())) this.act(() => {});
  }

  /** Keys that arrived together. A frame for each character of a text would make fast typing lag. */
  pressAll(keys: readonly Key[]): void {
    const isCharacter = (key?: Key): boolean => key !== undefined && key.name === key.text;
    for (let from = 0, to = 1; from < keys.length; from = to++) {
      while (this.textInputs && isCharacter(keys[from]) && isCharacter(keys[to])) to++;
      const text = keys
        .slice(from, to)
        .map(({ name }) => name)
        .join("");
      this.press(to - from > 1 ? { name: "text", text } : keys[from]);
    }
  }

  press(key: Key): void {
    if (this.done) return;
    this.update((draft) => {
      draft.notice = undefined;
    });
    this.act(() => {
      if (this.plain) this.plain = undefined;
      else if (this.isOnLab && this.play?.isInShell) {
        // A shell has its own use for ctrl-c, and for a pasted denial.
        if (![...this.handlers].some((handler) => handler(key))) this.quit();
      } else if (key.name === "ctrl-c") this.quit();
      else if (key.name === "paste" && pastedLog(key.text ?? "")) askLine(this, key.text ?? "");
      else if (![...this.handlers].some((handler) => handler(key))) this.onKey(key);
    });
  }

  runKey(name: string): void {
    const entry = this.entries.find(({ key }) => key === name);
    if (entry) this.open(entry);
    else this.onKey({ name });
  }

  /** If that fails, the key still works: it may be the one that undoes the what-if at fault. */
  private followKernel(): void {
    this.attempt(() => this.session.followKernel(), "Cancelled reading the kernel's new policy.");
  }

  private update(recipe: (draft: Draft<State>) => void): void {
    this.state = produce(this.state, recipe);
  }

  private attempt(work: () => void, ifCancelled: string): void {
    try {
      watching(this.progress?.watch, work);
    } catch (error) {
      if (error instanceof Cancelled) this.say(ifCancelled, "warn");
      else this.say(messageOf(error), "bad");
    }
  }

  private onKey({ name, text }: Key): void {
    if (name === "q") this.quit();
    else if (name === "esc") this.back();
    else if (name === "m") this.home();
    else if (name === "tab" || name === ":") this.openLine();
    else if (name === "paste") this.openLine(text?.trim().replace(/\r\n?/g, "\n"));
    else if (name === "?") showAnswer(this, "help", { lines: helpLines(this.entries) });
    else if (name === "!") {
      const said = this.state.lastNotice?.text ?? "There has been no message.";
      showAnswer(this, "last message", { lines: said.split("\n").map((each) => line(each)) });
    } else if (name === "u") {
      this.announce("Undoing");
      const undone = this.session.undo();
      this.say(undone ? `Undone: ${undone}` : "There is nothing to undo.");
    } else {
      // The capital keys open their entries from anywhere.
      const entry = /^[A-Z]$/.test(name) && this.entries.find(({ key }) => key === name);
      if (entry) this.open(entry);
      else if (/^[a-z]$/.test(name) && !this.play) this.say("To type a question, press tab first.", "warn");
    }
  }
}

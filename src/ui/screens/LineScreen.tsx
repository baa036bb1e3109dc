import type { ReactElement } from "react";
import { SsimError } from "../../base/errors.ts";
import { BLANK, code, dim, errorLines, type Line, labelled, line, strong } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import { type Completion, separated } from "../complete.ts";
import { EntryList, sidebarWidth } from "../components/EntryList.tsx";
import { Frame } from "../components/Frame.tsx";
import { Lines } from "../components/Lines.tsx";
import { List } from "../components/List.tsx";
import { Offers } from "../components/Offers.tsx";
import { TextInput } from "../components/TextInput.tsx";
import { carryOut } from "../entries/typed.ts";
import type { Menu } from "../entry.ts";
import { useCompletingInput } from "../hooks/use-completing-input.ts";
import { useKeys } from "../hooks/use-keys.ts";
import { useMenu } from "../hooks/use-menu.ts";
import { useScreenState } from "../hooks/use-screen-state.ts";
import { useTerminalSize } from "../hooks/use-terminal-size.ts";
import { completions } from "../line/completions.ts";
import type { Example } from "../line/intent.ts";
import { interpret } from "../line/interpret.ts";
import { editOf } from "../text-edit.ts";

interface LineProps {
  readonly text: string;
  readonly examples: () => readonly Example[];
}

interface State {
  /** It stands until the text is changed. */
  refusal?: { readonly text: string; readonly message: string; readonly choices: readonly Example[] };
}

const PLACEHOLDER = "type a question, a name, a command or a rule, or paste denials";
const OWN_KEYS: ReadonlyMap<string, string> = new Map([
  ["q", "quits"],
  ["u", "undoes the last change"],
  ["m", "goes to the list of entries"],
]);
const FORMS: readonly Line[] = [
  line(strong("The line takes")),
  ...[
    ["a question", "PROGRAM read PATH · PROGRAM listen PORT · who can write PATH"],
    ["a check", "SOURCE TARGET CLASS PERMISSION, with types or whole contexts"],
    ["a name", "a type, a boolean, a role, a user, a class or a path"],
    ["a call", "compute_av, port_sid and so on, with or without its arguments"],
    ["a change", "semanage, setsebool, restorecon, chcon, semodule, or a rule; it is only simulated"],
    ["denials", "pasted from audit.log, the journal or logcat, as many as you have"],
  ].map(([name, text]) => labelled(`  ${name}`, 14, text)),
];
/** From this height there is room for them under the examples. */
const TALL = 32;
/** From this width the list of entries stays while a person types. */
const ROOMY = 110;

const asOffers = (lines: readonly Example[]): Completion[] => lines.map(({ text, note }) => ({ value: text, note }));

/** What ⏎ does when the line holds one of the menu's keys and nothing else. */
function keyMeaning({ entries }: Menu, text: string): string | undefined {
  const entry = entries.find(({ key }) => key === text);
  return entry ? `opens ${entry.name}. ${entry.summary}` : OWN_KEYS.get(text);
}

/** A whole line to choose, with its note beside it or, if that does not fit, under it. */
function wholeLineRows(offers: readonly Completion[]) {
  const widest = (text: (offer: Completion) => string): number => Math.max(...offers.map((each) => text(each).length));
  const [column, notes] = [widest(({ value }) => value) + 2, widest(({ note = "" }) => note)];
  return ({ value, note = "" }: Completion, selected: boolean, width: number): Line[] => {
    const shown = value.replaceAll("\n", "↵");
    const text = selected ? { text: shown, tone: "selected" as const } : code(shown);
    if (column + notes <= width) return [line(text, " ".repeat(column - value.length), dim(note))];
    return wrapLines([line(text), ...(note ? [{ ...line(dim(note)), indent: 2, hang: 0 }] : [])], width);
  };
}

/** The line at the top while it has the keys: examples when it is empty, and completions as it is typed. */
export function LineScreen({ text: given, examples }: LineProps): ReactElement {
  const menu = useMenu();
  const terminal = useTerminalSize();
  const { scope } = menu.session;
  const [state, update] = useScreenState<State>("refusal", () => ({}));
  const offersFor = (typed: string): readonly Completion[] => {
    if (!typed) return asOffers(examples());
    if (typed === state.refusal?.text && state.refusal.choices.length) return asOffers(state.refusal.choices);
    return typed === state.refusal?.text ? [] : completions(scope, typed).map(separated);
  };
  const input = useCompletingInput("line", offersFor, editOf(given));
  const { edit, offers, chosen } = input;
  const typed = edit.suggested ? "" : edit.text;
  const refusal = typed === state.refusal?.text ? state.refusal : undefined;
  const areWhole = !typed || refusal !== undefined;
  const meaning = keyMeaning(menu, typed);

  const submit = (text: string): void => {
    const refuse = (message: string, choices: readonly Example[] = []): void =>
      update((draft) => Object.assign(draft, { refusal: { text, message, choices } }));
    const { screen } = menu;
    input.set(text);
    menu.announce("Reading the line");
    const intent = interpret(scope, text);
    if (intent.kind === "error") return refuse(intent.message, intent.choices);
    try {
      carryOut(menu, text, intent);
    } catch (error) {
      if (!(error instanceof SsimError)) throw error;
      return refuse(error.message);
    }
    const isChange = menu.screen === screen;
    input.set(isChange ? "" : text, true);
    // Back to the answer that it bears on, unless only the list of entries is there.
    if (isChange && menu.stack.length > 2) menu.close(screen);
  };
  useKeys((key) => {
    const { name } = key;
    const offer = offers[chosen ?? -1];
    if (!typed && (name === "?" || name === "!")) return false;
    if (!typed && !offer && name === "tab") menu.back();
    else if (name !== "enter") input.onKey(key) || (name === "tab" && input.onKey({ name: "down" }));
    else if (offer && keyMeaning(menu, offer.value) && !typed) menu.runKey(offer.value);
    else if (offer) (areWhole ? submit : input.set)(offer.value);
    else if (meaning) {
      input.set("");
      menu.runKey(typed);
    } else if (edit.text.trim()) submit(edit.text);
    else input.onKey({ name: "down" });
    return name !== "esc";
  });

  const lead = refusal
    ? [...errorLines(refusal.message), ...(offers.length ? [BLANK, line(dim("Choose with ↓ and ⏎:"))] : [])]
    : meaning
      ? [{ ...line(strong("⏎ "), meaning), hang: 2 }, BLANK]
      : typed && !offers.length
        ? FORMS
        : [];
  const hints = typed
    ? [...(offers.length ? ["tab complete", "↑↓ choose"] : []), "⏎ go", "ctrl-u clear", "esc back", "ctrl-c quit"]
    : ["↓ ⏎ try an example", "an entry's key ⏎ opens it", "tab list", "? help", "q ⏎ quit"];
  const sidebar = {
    width: sidebarWidth(terminal),
    draw: (size: typeof terminal) => <EntryList entries={menu.entries} {...size} />,
  };
  return (
    <Frame
      title={refusal ? "not done" : typed ? (offers.length ? "completions" : "⏎ when it is whole") : "Try one of these"}
      hints={hints}
      top={<TextInput prompt={[strong(" ❯ ")]} edit={edit} width={terminal.width} placeholder={PLACEHOLDER} />}
      sidebar={!typed || terminal.width >= ROOMY ? sidebar : undefined}
      changes
    >
      {({ width, height }) => {
        const head = wrapLines(lead, width).slice(0, height);
        const foot = !typed && height >= TALL ? wrapLines([BLANK, ...FORMS], width) : [];
        const size = { width, height: height - head.length - foot.length };
        return (
          <>
            <Lines lines={head} />
            {areWhole ? (
              <List items={offers} index={chosen} rows={wholeLineRows(offers)} {...size} />
            ) : (
              <Offers input={input} {...size} />
            )}
            <Lines lines={foot} />
          </>
        );
      }}
    </Frame>
  );
}

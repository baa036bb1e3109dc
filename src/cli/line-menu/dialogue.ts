import { SsimError } from "../../base/errors.ts";
import { OVERLONG } from "../../io/lines.ts";
import { lineGroups } from "../../io/stream.ts";
import type { SecurityClass } from "../../policy/symbols.ts";
import { printable } from "../../report/line.ts";
import type { Label, SecurityServer } from "../../ss/server.ts";
import { notify, write } from "../output.ts";

export class EndOfInput extends Error {}

/** Ends one call with the line that checkpolicy prints for the mistake. */
export class Refusal extends Error {}

/** Prompts on stdout and answers from stdin. What has been said is written out before any wait for input. */
export class Dialogue {
  private readonly groups = lineGroups();
  private lines: ArrayIterator<string | typeof OVERLONG> = [].values();
  private unsent = "";

  constructor(readonly server: SecurityServer) {}

  say(...lines: string[]): void {
    for (const line of lines) this.unsent += `${printable(line)}\n`;
  }

  flush(): void {
    write(this.unsent);
    this.unsent = "";
  }

  ask(prompt: string): string {
    this.unsent += prompt;
    for (;;) {
      const { done, value } = this.lines.next();
      if (!done) return value === OVERLONG ? "" : value.trim();
      this.flush();
      const group = this.groups.next();
      if (group.done) throw new EndOfInput();
      this.lines = group.value.values();
    }
  }

  /** As in the kernel, a SID that was never given out counts as unlabeled. */
  askSid(prompt: string): Label {
    const text = this.ask(prompt);
    const sid = Number.parseInt(text, 10);
    if (this.server.sids.find(sid)) return this.server.labelOfSid(sid);
    notify(`there is no SID '${text}', so it counts as unlabeled`);
    return this.server.initialLabel("unlabeled");
  }

  askClass(prompt: string): SecurityClass {
    const text = this.ask(prompt);
    const { classes } = this.server.policy;
    const number = Number.parseInt(text, 10);
    const found = Number.isNaN(number) ? classes.find(text) : classes.at(number);
    if (found) return found;
    notify(classes.unknown(text).message);
    throw new Refusal(Number.isNaN(number) ? "\nNo such class" : "\nNo such class.");
  }
}

/** Runs `action`; if that is refused, gives the reason on stderr and `line` as the answer. */
export function orRefuse<T>(line: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    notify(error.message);
    throw new Refusal(line);
  }
}

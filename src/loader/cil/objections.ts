import { SsimError } from "../../base/errors.ts";
import { type Problems, SourceError } from "../link/problems.ts";

/** What secilc would refuse, although ssim can make sense of it. Each is a warning. */
export class Objections {
  /** The origin of the statement in hand. */
  at = 0;
  private readonly said = new Set<string>();
  private readonly firsts = new Map<string, number>();

  constructor(private readonly problems: Problems) {}

  /** A macro's mistake comes up at every call, and is told once. */
  add(message: string, origin: number = this.at): void {
    const { source, offset } = this.problems.sources.find(origin);
    const key = `${source.base + offset} ${message}`;
    if (this.said.has(key)) return;
    this.said.add(key);
    this.problems.warn(origin, message);
  }

  /** Takes what a statement threw. Anything but a refusal is passed on. */
  caught(error: unknown, origin: number = this.at): void {
    if (!(error instanceof SsimError) || error instanceof SourceError) throw error;
    this.add(error.message, origin);
  }

  attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.caught(error);
    }
  }

  /** Objects to all but the first statement that gives `what`. Returns whether this is the first. */
  once(what: string): boolean {
    const first = this.firsts.get(what);
    if (first === undefined) this.firsts.set(what, this.at);
    else this.add(`${what} is already given in ${this.problems.place(first)}`);
    return first === undefined;
  }
}

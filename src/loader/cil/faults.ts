import { SsimError } from "../../base/errors.ts";
import { closest } from "../../base/suggest.ts";
import { type Problems, SourceError } from "../link/problems.ts";
import type { Objections } from "./objections.ts";

/** A name that does not resolve. Inside an optional, that drops the block rather than failing. */
export class UnknownName extends SsimError {
  constructor(
    readonly noun: string,
    readonly missing: string,
    candidates: Iterable<string> = [],
  ) {
    super(`unknown ${noun} '${missing}'`, {
      kind: "unknown-name",
      subject: missing,
      suggestion: closest(missing, candidates),
    });
  }
}

const MAX_HELD = 1000;

/** Faults in statements that may yet turn out to play no part. Those are warnings, and the rest are errors. */
export class HeldFaults {
  private readonly held: { origin: number; error: SsimError; counts: () => boolean }[] = [];

  constructor(
    private readonly problems: Problems,
    private readonly objections: Objections,
  ) {}

  hold(origin: number, error: unknown, counts: () => boolean): void {
    if (!(error instanceof SsimError) || error instanceof SourceError) throw error;
    if (this.held.push({ origin, error, counts }) < MAX_HELD) return;
    for (const each of this.held) this.problems.caught(each.origin, each.error);
    this.problems.stopOnErrors();
  }

  release(): void {
    for (const { origin, error, counts } of this.held.splice(0)) {
      if (counts()) this.problems.caught(origin, error);
      else this.objections.caught(error, origin);
    }
  }
}

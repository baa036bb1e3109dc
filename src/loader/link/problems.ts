import { type ErrorDetails, formatSuggestion, isTypedFile, type Place, SsimError } from "../../base/errors.ts";
import { formatOrigin } from "../../policy/origin.ts";
import type { Excerpt, Source, SourceMap } from "./source.ts";

const MAX_ERRORS = 20;
const MAX_WARNINGS = 20;
const MAX_EXCERPT_WIDTH = 100;
/** How far into a statement a name is looked for. */
const SEARCH_BYTES = 2000;

function excerptLines({ file, line, text, index: column }: Excerpt, width: number, hint: string): string[] {
  const skipped = Math.max(0, column - MAX_EXCERPT_WIDTH + 30);
  const shown = text.slice(skipped, skipped + MAX_EXCERPT_WIDTH).replaceAll("\t", " ");
  const gutter = isTypedFile(file) ? " " : String(line).padStart(5);
  const pointer = column < 0 ? "" : " ".repeat(column - skipped) + "^".repeat(Math.min(width, 40));
  const below = [pointer, hint].filter(Boolean).join(" ");
  return [`${gutter} | ${shown}`, ...(below ? [`${" ".repeat(gutter.length)} | ${below}`] : [])];
}

/** Where an error's subject stands in the statement or, without one, the statement's first word. */
function findSubject(source: Source, offset: number, subject?: string): { offset: number; width: number } {
  const text = source.bytes
    .toString("latin1", offset, offset + SEARCH_BYTES)
    .replace(/(?<=\s)#.*/g, (comment) => " ".repeat(comment.length));
  const at = subject
    ? text.search(new RegExp(`(?<!\\w)${subject.slice(0, SEARCH_BYTES).replace(/[^\w]/g, "\\$&")}(?![\\w-])`))
    : -1;
  if (subject && at >= 0) return { offset: offset + at, width: subject.length };
  return { offset, width: /^[\w.-]*/.exec(text)?.[0].length || 1 };
}

/** An error as a compiler gives it: the place, the cause, the line itself, and what was probably meant. */
export function locateError(
  source: Source,
  start: number,
  { reason, subject, suggestion }: SsimError,
  trail = "",
): SourceError {
  const { offset, width } = findSubject(source, start, subject);
  const excerpt = source.excerpt(offset);
  const origin = source.locate(offset);
  const way = trail || (origin.via || origin.generated ? formatOrigin({ ...origin, generated: undefined }) : "");
  const lines = [
    reason,
    ...excerptLines(excerpt, width, suggestion ? formatSuggestion(suggestion) : ""),
    ...(way ? [`        from ${way}`] : []),
  ];
  const { file, line, index } = excerpt;
  if (isTypedFile(file)) return new SourceError(lines.join("\n"));
  return new SourceError(lines.join("\n"), { file, line, column: index < 0 ? undefined : index + 1 });
}

/** Gathers errors, so that one run reports several, and warnings. */
export class Problems {
  readonly warnings: string[] = [];
  /** By message, since a macro's mistake comes up at every call. */
  private readonly errors = new Map<string, SourceError>();

  constructor(readonly sources: SourceMap) {}

  /** `FILE:LINE`, for a message that points at a second statement. */
  place(origin: number): string {
    return origin ? formatOrigin(this.sources.locate(origin)) : "the compiled policy";
  }

  error(origin: number, reason: string, details?: ErrorDetails): void {
    this.caught(origin, new SsimError(reason, details));
  }

  warn(origin: number, message: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(origin ? `${this.place(origin)}: ${message}` : message);
    else this.warnings[MAX_WARNINGS] = "further warnings are left out";
  }

  /** Drops the warnings of some work. */
  quietly<T>(work: () => T): T {
    const before = [...this.warnings];
    try {
      return work();
    } finally {
      this.warnings.splice(0, this.warnings.length, ...before);
    }
  }

  /** Takes what a statement threw as its error. Anything but a refusal is passed on. */
  caught(origin: number, error: unknown): void {
    if (!(error instanceof SsimError) || error instanceof SourceError) throw error;
    const { source, offset } = this.sources.find(origin);
    const derived = source.base + offset !== origin;
    const blamed = source.blame(offset, error);
    const located = locateError(source, blamed.offset, blamed.error, derived ? this.place(origin) : "");
    this.errors.set(located.message, located);
    if (this.errors.size >= MAX_ERRORS) this.stopOnErrors();
  }

  attempt(origin: number, action: () => void): void {
    try {
      action();
    } catch (error) {
      this.caught(origin, error);
    }
  }

  stopOnErrors(): void {
    const { size } = this.errors;
    const summary = size >= MAX_ERRORS ? [`stopped after ${size} errors`] : size > 1 ? [`${size} errors`] : [];
    const [first, ...others] = this.errors.values();
    if (first)
      throw new SourceError(
        [first.reason, ...others.map(({ message }) => message), ...summary].join("\n"),
        first.place,
      );
  }
}

/** Errors that already have their places, and end the load. */
export class SourceError extends SsimError {
  constructor(reason: string, place?: Place) {
    super(reason, { kind: "source", place });
  }
}

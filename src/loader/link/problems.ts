import { SsimError } from "../../base/errors.ts";
import { formatOrigin } from "../../policy/origin.ts";
import type { Excerpt, Source, SourceMap } from "./source.ts";

const MAX_ERRORS = 20;
const MAX_WARNINGS = 20;
const MAX_EXCERPT_WIDTH = 100;
/** How far into a statement a name is looked for. */
const SEARCH_BYTES = 2000;

function excerptLines({ line, text, column }: Excerpt, width: number, hint: string): string[] {
  const skipped = Math.max(0, column - MAX_EXCERPT_WIDTH + 30);
  const shown = text.slice(skipped, skipped + MAX_EXCERPT_WIDTH).replaceAll("\t", " ");
  const gutter = String(line).padStart(5);
  const pointer = column < 0 ? "" : " ".repeat(column - skipped) + "^".repeat(Math.min(width, 40));
  const below = [pointer, hint].filter(Boolean).join(" ");
  return [`${gutter} | ${shown}`, ...(below ? [`${" ".repeat(gutter.length)} | ${below}`] : [])];
}

/** Where the name that a message quotes stands in the statement, if it does. */
function findQuoted(source: Source, offset: number, message: string): { offset: number; width: number } {
  const name = /'([^' ]+)'/.exec(message)?.[1];
  const text = source.bytes.toString("latin1", offset, offset + SEARCH_BYTES);
  const at = name ? text.search(new RegExp(`(?<!\\w)${name.replace(/[^\w]/g, "\\$&")}(?![\\w-])`)) : -1;
  if (name && at >= 0) return { offset: offset + at, width: name.length };
  return { offset, width: /^[\w.-]*/.exec(text)?.[0].length || 1 };
}

/** A message as a compiler gives it: the place, the cause, the line itself, and what was probably meant. */
export function describeProblem(source: Source, start: number, message: string, trail = ""): string {
  const [, cause, hint = ""] = /^(.*?)(?:; (did you mean .*))?$/s.exec(message) as RegExpExecArray;
  const { offset, width } = findQuoted(source, start, cause);
  const excerpt = source.excerpt(offset);
  const place = `${excerpt.file}:${excerpt.line}${excerpt.column < 0 ? "" : `:${excerpt.column + 1}`}`;
  const origin = source.locate(offset);
  const way = trail || (origin.via || origin.generated ? formatOrigin({ ...origin, generated: undefined }) : "");
  return [`${place}: ${cause}`, ...excerptLines(excerpt, width, hint), ...(way ? [`        from ${way}`] : [])].join(
    "\n",
  );
}

/** Gathers errors, so that one run reports several, and warnings. */
export class Problems {
  readonly warnings: string[] = [];
  private readonly errors = new Set<string>();

  constructor(readonly sources: SourceMap) {}

  /** `FILE:LINE`, for a message that points at a second statement. */
  place(origin: number): string {
    return origin ? formatOrigin(this.sources.locate(origin)) : "the compiled policy";
  }

  error(origin: number, message: string): void {
    const { source, offset } = this.sources.find(origin);
    const derived = source.base + offset !== origin;
    this.errors.add(describeProblem(source, offset, message, derived ? this.place(origin) : ""));
    if (this.errors.size >= MAX_ERRORS) this.stopOnErrors();
  }

  warn(origin: number, message: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(origin ? `${this.place(origin)}: ${message}` : message);
    else this.warnings[MAX_WARNINGS] = "further warnings are left out";
  }

  /** Takes what a statement threw as its error. Anything but a refusal is passed on. */
  caught(origin: number, error: unknown): void {
    if (!(error instanceof SsimError) || error instanceof SourceError) throw error;
    this.error(origin, error.message);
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
    if (size) throw new SourceError([...this.errors, ...summary].join("\n"));
  }
}

/** Errors that already have their places, and end the load. */
export class SourceError extends SsimError {}

export type ErrorKind =
  /** Anything that no caller needs to tell apart. */
  | "refused"
  | "unknown-name"
  | "invalid-context"

  /** Mistakes in a policy's text. */
  | "source";

/** A spot in a file. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column?: number;
}

export interface ErrorDetails {
  readonly kind?: ErrorKind;
  /** The word that is at fault, for a report to point at. */
  readonly subject?: string;
  /** What was probably meant instead. */
  readonly suggestion?: string;
  readonly place?: Place;
}

/** What a statement that a person has typed has for a file's name, by its position among those. */
export const typedFile = (index: number): string => `rule ${index + 1}`;

/** Such a statement is in no file, so its line and column would help nobody. */
export const isTypedFile = (file: string): boolean => /^rule \d+$/.test(file);

export const formatTypedFile = (file: string): string => file.replace("rule", "added statement");

function formatPlace({ file, line, column }: Place): string {
  if (isTypedFile(file)) return formatTypedFile(file);
  return `${file}:${line}${column === undefined ? "" : `:${column}`}`;
}

export function formatSuggestion(suggestion: string): string {
  return `did you mean '${suggestion}'?`;
}

/** A question or an input that ssim refuses. The message is written for the user; anything else thrown is a bug. */
export class SsimError extends Error implements ErrorDetails {
  override readonly name: string = "SsimError";
  readonly kind: ErrorKind;
  readonly subject?: string;
  readonly suggestion?: string;
  readonly place?: Place;

  constructor(
    /** The message, less its place and its suggestion. */
    readonly reason: string,
    { kind = "refused", subject, suggestion, place }: ErrorDetails = {},
  ) {
    super((place ? `${formatPlace(place)}: ` : "") + reason + (suggestion ? `; ${formatSuggestion(suggestion)}` : ""));
    this.kind = kind;
    this.subject = subject;
    this.suggestion = suggestion;
    this.place = place;
  }
}

/** What to tell the user of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof SsimError ? error.message : `internal error, please report it: ${error}`;
}

/** Null where ssim refuses to answer. */
export function orNull<T>(compute: () => T): T | null {
  try {
    return compute();
  } catch (error) {
    if (error instanceof SsimError) return null;
    throw error;
  }
}

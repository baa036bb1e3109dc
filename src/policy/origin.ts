import { formatTypedFile, isTypedFile, type Place } from "../base/errors.ts";

/** Where a statement comes from: the line that its author wrote, and the way from there to the statement. */
export interface Origin extends Place {
  /** The macros called, outermost first, each with the line of its body that leads on. */
  readonly via?: readonly ({ readonly name: string } & Partial<Place>)[];
  /** The generated file that was read, where its line marks led back to the author's. */
  readonly generated?: Place;
}

/** Statements hold only a number, which this turns into their origin when somebody asks. */
export interface Origins {
  locate(id: number): Origin;
}

export interface Sourced {
  /** For `Policy.origins`; 0 or missing where the policy was compiled. */
  readonly origin?: number;
}

export function originOf({ origins }: { readonly origins?: Origins }, { origin }: Sourced): Origin | undefined {
  return origin ? origins?.locate(origin) : undefined;
}

function shortPlace({ file, line }: Partial<Place>): string {
  if (file !== undefined && isTypedFile(file)) return formatTypedFile(file);
  if (file === undefined) return "";
  // Android has a file of the same name in each of these.
  const parts = file.split(/[\\/]/);
  return `${parts.slice(/^(\w*(public|private)|vendor)$/.test(parts.at(-2) ?? "") ? -2 : -1).join("/")}:${line}`;
}

/** `apache.te:701 userdom_read_files → userdomain.if:20 read_files_pattern → file_patterns.spt:9` */
export function formatOrigin(origin: Origin): string {
  const calls = origin.via?.map((call) => ` ${call.name}${call.file ? ` → ${shortPlace(call)}` : ""}`) ?? [];
  return shortPlace(origin) + calls.join("") + (origin.generated ? ` (${shortPlace(origin.generated)})` : "");
}

/** The text of a statement, followed by where it comes from if that is known. */
export function withOrigin(policy: { readonly origins?: Origins }, statement: Sourced, text: string): string {
  const origin = originOf(policy, statement);
  return origin ? `${text}  # ${formatOrigin(origin)}` : text;
}

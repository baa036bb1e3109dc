// What a line that a person has typed or pasted asks for.

import type { SearchQuery } from "../../analysis/search/query.ts";
import type { Change } from "../../machine/change.ts";
import type { PastedLog } from "../../query/audit/log.ts";
import type { CallName } from "../../query/calls/results.ts";
import type { Request } from "../../query/request.ts";

export type NameKind = "type" | "attribute" | "role" | "user" | "boolean" | "class" | "interface" | "context";

/** A line to type, and what it does. */
export interface Example {
  readonly text: string;
  readonly note: string;
}

export type Meaning =
  | { readonly kind: "empty" }
  | { readonly kind: "request"; readonly request: Request }
  | { readonly kind: "name"; readonly of: NameKind; readonly name: string }
  /** A call that lacks arguments, for its form. One that has them all is a request. */
  | { readonly kind: "call"; readonly name: CallName; readonly args: readonly string[] }
  | { readonly kind: "search"; readonly query: SearchQuery }
  | { readonly kind: "who"; readonly target: string; readonly class: string; readonly permissions: readonly string[] }
  | { readonly kind: "flow"; readonly from: string; readonly to: string; readonly except: string }
  | { readonly kind: "commands" | "statements"; readonly changes: readonly Change[] }
  | { readonly kind: "denials"; readonly log: PastedLog }
  /** `choices` are whole lines to type instead: each reading of an ambiguous line, or what was probably meant. */
  | { readonly kind: "error"; readonly message: string; readonly choices: readonly Example[] };

/** `notes` say what was assumed or left out, and are to be shown with the answer. */
export type Intent = Meaning & { readonly notes?: readonly string[] };

import { SsimError } from "../../base/errors.ts";
import type { Label } from "../../ss/server.ts";
import type { QueryScope } from "../scope.ts";
import type { CallResult, SidContext } from "./results.ts";

/** Tells a view what to offer for a field. */
export type ParamKind =
  | "label"
  | "context"
  | "class"
  | "user"
  | "boolean"
  | "state"
  | "range"
  | "protocol"
  | "xperm"
  | "fstype"
  | "netif"
  | "peer-kind"
  | "policy"
  | "number"
  | "text";

export interface Param<T = unknown> {
  readonly name: string;
  readonly kind: ParamKind;
  /** What to enter, in a few words. */
  readonly hint: string;
  readonly optional?: boolean;
  /** Throws an SsimError that says what is wrong. */
  parse(text: string, scope: QueryScope): T;
}

export type CallGroup = "Decide" | "Label" | "Contexts" | "Objects" | "Policy";

export interface Call<Args extends readonly unknown[] = readonly unknown[], Result extends CallResult = CallResult> {
  /** The menu's key: checkpolicy's, where it has the call. */
  readonly key: string;
  readonly group: CallGroup;
  /** The batch language's word for it. */
  readonly verb?: string;
  /** What the call means, in one line. */
  readonly summary: string;
  readonly params: { readonly [I in keyof Args]: Param<Args[I]> };
  run(scope: QueryScope, args: Args): Result;
}

export function defineCall<const Args extends readonly unknown[], Result extends CallResult>(
  call: Call<Args, Result>,
): Call<Args, Result> {
  return call;
}

/** `SOURCE TARGET CLASS [NAME]` */
export function usageOf({ params }: Call): string {
  return params.map(({ name, optional }) => (optional ? `[${name.toUpperCase()}]` : name.toUpperCase())).join(" ");
}

/** Parses the words as the call's arguments and makes the call. An empty word leaves an optional argument out. */
export function runCall(scope: QueryScope, call: Call, words: readonly string[]): CallResult {
  const { params } = call;
  if (words.length > params.length) {
    throw new SsimError(`'${words[params.length]}' is one argument too many: expected ${usageOf(call) || "none"}`);
  }
  const args: unknown[] = [];
  for (let i = 0; i < params.length; i++) {
    const param = params[i];
    if (!words[i] && !param.optional)
      throw new SsimError(`${param.name.toUpperCase()} is missing (${param.hint}): expected ${usageOf(call)}`);
    args.push(words[i] ? param.parse(words[i], scope) : undefined);
  }
  return call.run(scope, args);
}

export function sidContext({ sid, text }: Label): SidContext {
  return { sid: sid || null, context: text };
}

const NONE: readonly string[] = [];

/** Works out the reasons only where someone will read them. */
export function reasonsFor(scope: QueryScope, explain: () => readonly string[]): readonly string[] {
  return scope.strict ? NONE : explain();
}

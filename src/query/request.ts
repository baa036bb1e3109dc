import { SsimError } from "../base/errors.ts";
import { parseNumber } from "../base/parse.ts";
import type { AppOptions } from "../machine/android/apps.ts";
import type { LoginRequest } from "../machine/login.ts";
import type { CallName } from "./calls/results.ts";

/** A question in the words that a person gives it. */
export interface CheckRequest {
  /** A context, a type or a SID. */
  readonly source: string;
  /** The same, or a path. */
  readonly target: string;
  readonly class: string;
  /** None asks about the whole vector. */
  readonly permissions?: readonly string[];
  /** An ioctl command, by number or name. */
  readonly ioctl?: string | number;
  /** A netlink message type, by number or name. */
  readonly nlmsg?: string | number;
}

/** Takes permissions as people paste them: `read write`, `{ read write }` or `read,write`. */
export function splitPermissions(words: readonly string[]): string[] {
  return words.flatMap((word) => word.split(/[\s,{};]+/)).filter(Boolean);
}

export interface ExecOptions {
  /** The caller has no_new_privs set. */
  readonly nnp?: boolean;
  /** The program is on a file system mounted nosuid. */
  readonly nosuid?: boolean;
  /** The program starts with `#!`, so the kernel maps its interpreter and not the file. */
  readonly script?: boolean;
}

export const EXEC_FLAGS = ["nnp", "nosuid", "script"] as const satisfies readonly (keyof ExecOptions)[];

export interface ExecRequest extends ExecOptions {
  /** The caller: a context, a type or a SID. */
  readonly source: string;
  /** The program: the same, or a path. */
  readonly file: string;
}

export interface CanOptions {
  /** The class of the file, where it is not a regular one. */
  readonly type?: string;
  /** For `run`: the program starts with `#!`. */
  readonly script?: boolean;
  /** The same, with the path of its interpreter, whose checks are then made too. */
  readonly interpreter?: string;
}

export interface CanRequest extends CanOptions {
  /** A program's name or path, `user:NAME`, a type or a context. */
  readonly subject: string;
  /** Such as `read` or `listen`. */
  readonly operation: string;
  readonly args: readonly string[];
}

/** `SUBJECT OPERATION ARG…`, perhaps followed by `script`, `interpreter=PATH` or `type=CLASS`, as batch and assertions have it. */
export function parseCanWords([subject, operation, ...rest]: readonly string[]): CanRequest {
  if (!operation)
    throw new SsimError("expected a subject, an operation and its arguments, as in: nginx read /etc/hosts");
  let [args, options]: [readonly string[], CanOptions] = [rest, {}];
  for (;;) {
    const [, script, name, value] =
      (args.length > 1 && /^(?:--)?(?:(script)|(type|interpreter)=(.+))$/.exec(args[args.length - 1])) || [];
    if (!script && !name) return { subject, operation, args, ...options };
    [args, options] = [args.slice(0, -1), { ...options, ...(script ? { script: true } : { [name]: value }) }];
  }
}

/** The words that `parseCanWords` reads. */
export function canWords({ subject, operation, args, script, interpreter, type }: CanRequest): string[] {
  const options = [script && "script", interpreter && `interpreter=${interpreter}`, type && `type=${type}`];
  return [subject, operation, ...args, ...options.flatMap((word) => word || [])];
}

export interface LabelRequest {
  /** On Android, also the name of a property, a service or an app. */
  readonly path: string;
  /** The kind of file, or `property`, `service`, `hwservice`, `vndservice` or `app`. Without one, every kind of file counts. */
  readonly class?: string;
  readonly app?: AppOptions;
}

/** `uid=N [seinfo=S] [target-sdk=N] [priv-app] [SELECTOR…]`, as assertions and the menu have it. */
export function parseAppWords(words: readonly string[]): AppOptions {
  const value = (name: string): string | undefined =>
    words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  const [uid, targetSdk] = ["uid", "target-sdk"].map((name) => {
    const text = value(name);
    return text === undefined ? undefined : parseNumber(text, name, 2 ** 31);
  });
  if (uid === undefined) throw new SsimError("an app's label goes by its uid, as in uid=10123");
  const selectors = words.filter((word) => !/^(uid=|seinfo=|target-sdk=|priv-app$)/.test(word));
  return { uid, seinfo: value("seinfo"), targetSdk, privApp: words.includes("priv-app"), selectors };
}

/** The words that `parseAppWords` reads. */
export function appWords({ uid, seinfo, targetSdk, privApp, selectors = [] }: AppOptions): string[] {
  const values = Object.entries({ uid, seinfo, "target-sdk": targetSdk }).filter(([, value]) => value !== undefined);
  return [...values.map((pair) => pair.join("=")), ...(privApp ? ["priv-app"] : []), ...selectors];
}

/** A question, wherever it comes from: the command line, the menu, batch, an assertion or the library. */
export type Request =
  | ({ readonly kind: "check" } & CheckRequest)
  | ({ readonly kind: "can" } & CanRequest)
  | ({ readonly kind: "exec" } & ExecRequest)
  | ({ readonly kind: "login" } & LoginRequest)
  | ({ readonly kind: "label" } & LabelRequest)
  /** An empty argument leaves an optional one out. */
  | { readonly kind: "call"; readonly name: CallName; readonly args: readonly string[] };

/** Whether a check asks about the whole vector, and so has no one verdict. */
export function asksWholeVector({ permissions = [], ioctl, nlmsg }: CheckRequest): boolean {
  return !splitPermissions(permissions).length && ioctl === undefined && nlmsg === undefined;
}

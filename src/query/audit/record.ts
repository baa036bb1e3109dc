import { isUtf8 } from "node:buffer";
import { SsimError } from "../../base/errors.ts";
import { findPermission } from "../../policy/permissions.ts";
import type { Policy } from "../../policy/policy.ts";

export interface Since {
  /** The label that the target has now, if that is another. */
  readonly target?: string;
  /** The label that it really has on the running machine, before any command, if that is another. */
  readonly real?: string;
  readonly notes: readonly string[];
}

/** What a record asks. Two records that agree in all of this are repeats. */
export type LoggedQuestion =
  | {
      readonly kind: "avc";
      readonly granted: boolean;
      readonly source: string;
      readonly target: string;
      readonly tclass: string;
      readonly permissions: readonly string[];
      readonly ioctl?: string;
      readonly nlmsg?: string;
      readonly rawSource?: string;
      readonly rawTarget?: string;
      /** What commands, or the running machine, have done to the port or the path that it names. */
      readonly since?: Since;
    }
  | {
      readonly kind: "invalid-context";
      readonly context: string;
      readonly source?: string;
      readonly target?: string;
      readonly tclass?: string;
    }
  | { readonly kind: "bounded-transition"; readonly old: string; readonly next: string }
  | {
      readonly kind: "validatetrans";
      readonly old: string;
      readonly next: string;
      readonly task: string;
      readonly tclass: string;
    };

export type LoggedAvc = Extract<LoggedQuestion, { kind: "avc" }>;

/** What else a record says: who, and on what. The values are decoded, and untrusted. */
export type RecordFields = Readonly<Record<string, string>>;

const KEYS =
  "scontext tcontext tclass permissive oldcontext newcontext taskcontext invalid_context ioctlcmd trawcon srawcon".split(
    " ",
  );
/** Each key and its `=`, even with a line break somewhere inside. */
const BROKEN_KEY = new RegExp(KEYS.map((key) => [...`${key}=`].join("\n?")).join("|"), "g");
/** How mail wraps a line, unless that `=` is a field's own. */
const SOFT_BREAK = new RegExp(`(?<! (?:${KEYS.join("|")}|nl-msgtype))=\n|=\n(?==)`, "g");
const SHOWN_FIELD =
  /(?:^|\s)(comm|exe|name|path|app|property|service|interface|member|src|dest|capability|permissive)=(?:"([^"]*)"|([^\s']*(?: (?![\w-]+=)[^\s']+)*))/g;
const HEX_FIELDS = new Set(["comm", "exe", "name", "path"]);

/** Leaves a line break only where it may have cut a value in two. */
function joinBrokenLines(text: string): string {
  const softBreaks = text.match(/=\n/g)?.length === text.trimEnd().match(/\n/g)?.length;
  return (softBreaks ? text.replace(SOFT_BREAK, "") : text.replace(/\\\n/g, "\n"))
    .replace(/\n+/g, "\n")
    .replace(BROKEN_KEY, (key) => ` ${key.replaceAll("\n", "")}`)
    .replace(/=\n */g, "=")
    .replace(/ \n *|\n +(?=[\w-]+=)|\n(?= )/g, " ");
}

/** The last value of a field, since `ausearch -i` lets a file's name imitate one before it. */
function field(text: string, key: string): string | undefined {
  const at = text.lastIndexOf(` ${key}=`);
  return at < 0 ? undefined : /^["']?([^ "']*)/.exec(text.slice(at + key.length + 2))?.[1];
}

function required(text: string, key: string): string {
  const value = field(text, key)?.trim();
  if (!value) throw new SsimError(`the record is cut off: it has no ${key}`);
  return value;
}

function context(text: string, key: string): string {
  return required(text, key).replaceAll("\n", "");
}

/** The kernel writes text with spaces, quotes or other than ASCII in hex. */
function decodeHex(value: string): string {
  if (!/^(?:[\dA-F]{2}){2,}$/.test(value)) return value;
  const bytes = Buffer.from(value, "hex");
  return bytes.some((byte) => byte <= 0x22 || byte > 0x7e)
    ? bytes.toString(isUtf8(bytes) ? "utf8" : "latin1").replace(/\0+$/, "")
    : value;
}

function className(policy: Policy, text: string): string {
  const pieces = required(text, "tclass")
    .split("\n")
    .map((piece) => /^[\w.-]*\w/.exec(piece)?.[0] ?? "");
  const joined = pieces.slice(0, 2).join("");
  return policy.classes.find(joined) ? joined : pieces[0];
}

function permissionsIn(policy: Policy, tclass: string, list: string): string[] {
  const known = policy.classes.find(tclass);
  const isPermission = (name: string): boolean => known !== undefined && findPermission(known, name) !== 0;
  return list.split(/[ ,]+/).flatMap((word) => {
    const pieces = word.split("\n").filter(Boolean);
    return pieces.length > 1 && !pieces.every(isPermission) ? [pieces.join("")] : pieces;
  });
}

function ioctlIn(text: string): string | undefined {
  const command = field(text, "ioctlcmd")
    ?.replace(/\n(?![\w-]+=)/, "")
    .split("\n")[0];
  // The kernel writes it in hex, and older ones leave out the 0x.
  return command && /^[\da-f]{1,8}$/i.test(command) ? `0x${command}` : command;
}

function readAvc(policy: Policy, text: string): LoggedQuestion {
  const list = (/^avc:[^{]*\{([^{}=]*)\}/i.exec(text) ?? / perms=(\S+)/.exec(text))?.[1];
  if (list === undefined) throw new SsimError("the record is cut off: it has no list of permissions");
  const [source, target, tclass] = [context(text, "scontext"), context(text, "tcontext"), className(policy, text)];
  const permissions = permissionsIn(policy, tclass, list);
  if (!permissions.length) throw new SsimError("the record names no permission");
  const raw = (key: string): string | undefined => {
    const value = field(text, key);
    return value && decodeHex(value.split("\n")[0]);
  };
  return {
    kind: "avc",
    granted: /^avc: *granted/i.test(text),
    source,
    target,
    tclass,
    permissions,
    ioctl: permissions.includes("ioctl") ? ioctlIn(text) : undefined,
    nlmsg: permissions.includes("nlmsg") ? (field(text, "nl-msgtype") ?? field(text, "nlmsg_type"))?.trim() : undefined,
    rawSource: raw("srawcon"),
    rawTarget: raw("trawcon"),
  };
}

/** Reads a record's text. The policy settles whether a line break fell between words or inside one. */
export function readQuestion(policy: Policy, raw: string): LoggedQuestion {
  const text = raw.includes("\n") ? joinBrokenLines(raw) : raw;
  const flat = withoutBreaks(text);
  if (/^avc:|^(op=)?security_compute_av/i.test(flat)) return readAvc(policy, text);
  if (flat.includes("security_bounded_transition")) {
    return {
      kind: "bounded-transition",
      old: context(text, "oldcontext"),
      next: required(text, "newcontext")
        .split("\n")
        .filter((piece, i) => !i || /^[\w:,.-]*[:_\d][\w:,.-]*$/.test(piece))
        .join(""),
    };
  }
  if (flat.includes("security_validate_transition")) {
    const [old, next, task] = ["oldcontext", "newcontext", "taskcontext"].map((key) => context(text, key));
    return { kind: "validatetrans", old, next, task, tclass: className(policy, text) };
  }
  const older = /invalid *context *(\S+?) *for +scontext=/.exec(flat) ?? /invalid\scontext\s+(\S+)/.exec(text);
  const invalid = decodeHex(older?.[1] ?? context(text, "invalid_context"));
  if (!flat.includes("security_compute_sid")) return { kind: "invalid-context", context: invalid };
  return {
    kind: "invalid-context",
    context: invalid,
    source: context(text, "scontext"),
    target: context(text, "tcontext"),
    tclass: className(policy, text),
  };
}

export function readFields(raw: string): RecordFields {
  const fields: Record<string, string> = {};
  for (const [, key, quoted, bare] of raw.replaceAll("\n", " ").matchAll(SHOWN_FIELD)) {
    fields[key] ??= quoted ?? (HEX_FIELDS.has(key) ? decodeHex(bare) : bare.split(" ")[0]);
  }
  return fields;
}

export function withoutBreaks(text: string): string {
  return text.includes("\n") ? text.replaceAll("\n", "") : text;
}

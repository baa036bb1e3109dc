// The labels of properties and services, which go by their names.
import { formatTypedFile, isTypedFile, type Place } from "../../base/errors.ts";
import type { MatchedEntry, PathLabel } from "../file-contexts/lookup.ts";
import { type ContextsLine, lineError } from "./files.ts";

export const NAME_KINDS = ["property", "service", "hwservice", "vndservice"] as const;
export type NameKind = (typeof NAME_KINDS)[number];

/** A property or a service. */
export interface Named {
  readonly kind: NameKind;
  readonly name: string;
}

export interface NameEntry {
  readonly line: ContextsLine;
  readonly name: string;
  readonly context: string;
  readonly isPrefix: boolean;
  /** For a property: such as `bool`, or `enum` and its values. */
  readonly valueType: readonly string[];
}

const ANY = "*";
const VALUE_TYPES = /^(string|bool|int|uint|double|size)$|^enum \S/;
const DEFAULT_PROPERTY = "u:object_r:default_prop:s0";

export function parseNameEntry(kind: NameKind, line: ContextsLine): NameEntry {
  const [name, context = "", ...rest] = line.words;
  if (!/^[^:]+:[^:]+:[^:]/.test(context)) throw lineError(line, `expected a ${kind}'s name and a context`, context);
  // Whatever follows a service's context is passed over.
  if (kind !== "property") return { line, name, context, isPrefix: false, valueType: [] };
  const [match = "prefix", ...valueType] = rest;
  if (match !== "exact" && match !== "prefix")
    throw lineError(line, "expected exact or prefix after the context; not even a comment may stand there", match);
  if (valueType.length && !VALUE_TYPES.test(valueType.join(" ")))
    throw lineError(line, "expected string, bool, int, uint, double, size, or enum and its values", valueType[0]);
  return { line, name, context, isPrefix: match === "prefix", valueType };
}

/** hwservicemanager looks an interface up without its version and its instance. */
export function lookupName({ kind, name }: Named): string {
  return kind === "hwservice" ? name.replace(/@[\d.]+(?=::)|\/.*$/gs, "") : name;
}

/** The winner first: an exact entry, then prefixes from the longest, then `*`. Of equals, the first one read. */
export function entriesFor(entries: readonly NameEntry[], name: string): NameEntry[] {
  const rank = (entry: NameEntry): number =>
    entry.name === ANY ? -1 : entry.isPrefix ? entry.name.length : Number.MAX_SAFE_INTEGER;
  return entries
    .filter((entry) => entry.name === ANY || (entry.isPrefix ? name.startsWith(entry.name) : name === entry.name))
    .sort((a, b) => rank(b) - rank(a));
}

export function placeOfLine({ source, offset }: ContextsLine): Place {
  return source.locate(offset);
}

function describe({ line, name, context }: NameEntry, kind: NameKind): MatchedEntry {
  const detail = kind === "property" ? line.words.slice(2).join(" ") : "";
  return { pattern: name, context, ...(detail && { detail }), ...placeOfLine(line) };
}

/** Entries that name the same thing in the same way. init then loads no properties at all; of services, the first counts. */
export function isRepeat(a: NameEntry, b: NameEntry): boolean {
  return a.name === b.name && a.isPrefix === b.isPrefix;
}

export function labelName(entries: readonly NameEntry[], named: Named): PathLabel {
  const key = lookupName(named);
  const found = entriesFor(entries, key);
  const [winner, rival] = found;
  if (rival && isRepeat(winner, rival) && (named.kind === "property" || winner.context !== rival.context))
    throw lineError(rival.line, `'${rival.name}' has an entry already, at ${formatPlaceOfLine(winner.line)}`);
  return {
    path: named.name,
    context: winner?.context ?? (named.kind === "property" ? DEFAULT_PROPERTY : null),
    substituted: key === named.name ? undefined : key,
    matches: found.map((entry) => describe(entry, named.kind)),
  };
}

export function formatPlaceOfLine(line: ContextsLine): string {
  const { file, line: number } = placeOfLine(line);
  return isTypedFile(file) ? formatTypedFile(file) : `${file}:${number}`;
}

const INT64 = 2n ** 63n;

function isOfType([type, ...values]: readonly string[], value: string): boolean {
  switch (type) {
    case "enum":
      return values.includes(value);
    case "bool":
      return /^(true|false|1|0)$/.test(value);
    case "int":
    case "uint": {
      const [, sign = "", digits] = /^\s*([-+]?)(0x[\da-f]+|\d+)$/i.exec(value) ?? [];
      if (digits === undefined || (sign === "-" && type === "uint")) return false;
      return BigInt(digits) < (type === "uint" ? 2n * INT64 : sign === "-" ? INT64 + 1n : INT64);
    }
    case "double":
      return /^\s*[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|0x[\da-f.]+(p[-+]?\d+)?|inf(inity)?|nan)$/i.test(value);
    case "size":
      return /^\d+[gkm]$/.test(value);
    default:
      return true;
  }
}

/** Why init would not give the property this value. The type is that of the best entry that has one. */
export function valueFault(entries: readonly NameEntry[], name: string, value: string): string | undefined {
  const typed = entriesFor(entries, name).find(({ valueType }) => valueType.length);
  if (value && typed && !isOfType(typed.valueType, value))
    return `${name} takes ${typed.valueType.join(" ")} (${formatPlaceOfLine(typed.line)})`;
  return Buffer.byteLength(value) > 91 && !name.startsWith("ro.")
    ? "only a property that starts with ro. takes more than 91 bytes"
    : undefined;
}

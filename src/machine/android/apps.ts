// The context that an app runs in, by seapp_contexts.
import { SsimError } from "../../base/errors.ts";
import { didYouMean, unknownName } from "../../base/suggest.ts";
import type { MatchedEntry, PathLabel } from "../file-contexts/lookup.ts";
import { type ContextsLine, lineError } from "./files.ts";
import { placeOfLine } from "./names.ts";

export interface AppOptions {
  readonly uid: number;
  /** What mac_permissions.xml gives its signing key; `default` if it gives none. */
  readonly seinfo?: string;
  /** Without one, it is taken to target the newest. */
  readonly targetSdk?: number;
  readonly privApp?: boolean;
  /** The other selectors that are true of it, such as `isEphemeralApp`. */
  readonly selectors?: readonly string[];
}

/** A line that lacks one of these matches only where it is false. */
const FALSE_IF_ABSENT = [
  "isSystemServer",
  "fromRunAs",
  "isIsolatedComputeApp",
  "isSdkSandboxNext",
  "isSdkSandboxAudit",
];
export const APP_SELECTORS: readonly string[] = [...FALSE_IF_ABSENT, "isEphemeralApp", "isV2App"];
const BOOLEANS = [...APP_SELECTORS, "isPrivApp", "isOwner"];
const OUTPUTS = ["domain", "type", "levelFrom", "levelFromUid", "level"];
const KEYS = [...BOOLEANS, "user", "seinfo", "name", "path", "minTargetSdkVersion", ...OUTPUTS];
const KEY_BY_LOWER = new Map(KEYS.map((key) => [key.toLowerCase(), key]));

const USER_RANGE = 100_000;
/** From the highest. */
const APP_RANGES = [
  ["_isolated", 90_000],
  ["_sdksandbox", 20_000],
  ["_app", 10_000],
] as const;
const SYSTEM_USERS = new Map(
  Object.entries({
    root: 0,
    system: 1000,
    radio: 1001,
    bluetooth: 1002,
    wifi: 1010,
    media: 1013,
    gps: 1021,
    nfc: 1027,
    shared_relro: 1037,
    audioserver: 1041,
    cameraserver: 1047,
    webview_zygote: 1053,
    secure_element: 1068,
    network_stack: 1073,
    uwb: 1083,
    shell: 2000,
  }).map(([name, id]) => [id, name]),
);

export interface AppEntry {
  readonly line: ContextsLine;
  /** Then its values are patterns that no other line may match. */
  readonly isNeverallow: boolean;
  readonly values: ReadonlyMap<string, string>;
}

function valueFault(key: string, value: string): string | undefined {
  if ((BOOLEANS.includes(key) || key === "levelFromUid") && !/^(true|false)$/i.test(value)) return "true or false";
  if (key === "minTargetSdkVersion" && !/^\d{1,9}$/.test(value)) return "a number";
  if (key === "levelFrom" && !/^(none|app|user|all)$/i.test(value)) return "none, app, user or all";
  return key === "seinfo" && value.includes(":") ? "a tag without a colon" : undefined;
}

export function parseAppEntry(line: ContextsLine): AppEntry {
  const isNeverallow = line.words[0].toLowerCase() === "neverallow";
  const values = new Map<string, string>();
  for (const word of line.words.slice(Number(isNeverallow))) {
    const [, given, value] = /^([^=]+)=(.+)$/s.exec(word) ?? [];
    if (!given) throw lineError(line, "expected KEY=VALUE", word);
    const key = KEY_BY_LOWER.get(given.toLowerCase());
    if (!key) throw lineError(line, `ssim knows no key '${given}' in seapp_contexts${didYouMean(given, KEYS)}`, given);
    const wanted = isNeverallow ? undefined : valueFault(key, value);
    if (wanted) throw lineError(line, `${key} takes ${wanted}`, value);
    if (values.has(key)) throw lineError(line, `${key} is given twice`, value);
    values.set(key, value);
  }
  return { line, isNeverallow, values };
}

/** What a line matches. Two lines must differ in it. */
export function selectorsOf({ values }: AppEntry): string {
  const isDefault = (key: string, value: string): boolean => FALSE_IF_ABSENT.includes(key) && /false/i.test(value);
  return [...values]
    .filter(([key, value]) => !OUTPUTS.includes(key) && !isDefault(key, value))
    .map(([key, value]) => `${key}=${value}`)
    .sort()
    .join(" ");
}

/** Higher comes first, from the left. A whole name goes before a prefix, and a longer prefix before a shorter. */
function precedenceOf({ values }: AppEntry): number[] {
  const isTrue = (key: string): number => Number(/true/i.test(values.get(key) ?? ""));
  const has = (key: string): number => Number(values.has(key));
  const text = (key: string): number => {
    const value = values.get(key) ?? "";
    return !value || value.endsWith("*") ? value.length : Number.MAX_SAFE_INTEGER;
  };
  return [
    ...[isTrue("isSystemServer"), has("isEphemeralApp"), has("isV2App"), has("isOwner"), text("user"), has("seinfo")],
    ...[text("name"), has("isPrivApp"), Number(values.get("minTargetSdkVersion") ?? 0), isTrue("fromRunAs")],
  ];
}

interface App {
  readonly user: number;
  /** Counted from the start of its range. */
  readonly id: number;
  readonly texts: Readonly<Record<"user" | "seinfo" | "name", string>>;
  readonly flags: ReadonlySet<string>;
  readonly targetSdk: number;
}

function appOf(name: string, options: AppOptions, hasSandbox: boolean): App {
  const { uid, seinfo = "default", targetSdk = Number.POSITIVE_INFINITY, privApp, selectors = [] } = options;
  if (!Number.isSafeInteger(uid) || uid < 0) throw new SsimError("an app's label goes by its uid, such as 10123");
  const odd = selectors.find((each) => !APP_SELECTORS.includes(each));
  if (odd)
    throw unknownName(`unknown selector '${odd}'`, odd, APP_SELECTORS, `name one of ${APP_SELECTORS.join(", ")}`);
  const [user, id] = [Math.floor(uid / USER_RANGE), uid % USER_RANGE];
  const range = APP_RANGES.find(([each, start]) => id >= start && (hasSandbox || each !== "_sdksandbox"));
  const userName = range?.[0] ?? SYSTEM_USERS.get(id);
  if (!userName)
    throw new SsimError(`ssim does not know the name of Android's user ${id}; an app's uid starts at 10000`);
  return {
    user,
    id: id - (range?.[1] ?? 0),
    texts: { user: userName, seinfo, name },
    flags: new Set([...selectors, ...(privApp ? ["isPrivApp"] : []), ...(user ? [] : ["isOwner"])]),
    targetSdk,
  };
}

function matches({ values, isNeverallow }: AppEntry, { texts, flags, targetSdk }: App): boolean {
  const fitsText = ([key, text]: [string, string]): boolean => {
    const [wanted, own] = [values.get(key) ?? text, text].map((each) => each.toLowerCase());
    return key !== "seinfo" && wanted.endsWith("*") ? own.startsWith(wanted.slice(0, -1)) : own === wanted;
  };
  const fitsFlag = (key: string): boolean => {
    const wanted = values.get(key) ?? (FALSE_IF_ABSENT.includes(key) ? "false" : undefined);
    return wanted === undefined || /true/i.test(wanted) === flags.has(key);
  };
  // A line with a path is for an app's files.
  const isForProcess = !isNeverallow && values.has("domain") && !values.has("path");
  return (
    isForProcess &&
    Object.entries(texts).every(fitsText) &&
    BOOLEANS.every(fitsFlag) &&
    targetSdk >= Number(values.get("minTargetSdkVersion") ?? 0)
  );
}

function contextOf({ values }: AppEntry, { user, id }: App): string {
  const from = values.get("levelFrom")?.toLowerCase() ?? (/true/i.test(values.get("levelFromUid") ?? "") ? "app" : "");
  const pair = (number: number, first: number): string[] => [
    `c${first + (number & 255)}`,
    `c${first + 256 + ((number >> 8) & 255)}`,
  ];
  const categories = [
    ...(from === "app" || from === "all" ? pair(id, 0) : []),
    ...(from === "user" || from === "all" ? pair(user, 512) : []),
  ];
  return `u:r:${values.get("domain")}:${categories.length ? `s0:${categories}` : (values.get("level") ?? "s0")}`;
}

/** Where lines tie, the platform's goes before the vendor's, as they are read. */
export function labelApp(entries: readonly AppEntry[], name: string, options: AppOptions): PathLabel {
  // Before Android 13 that range was for ordinary apps.
  const hasSandbox = entries.some(({ values }) => values.get("user") === "_sdksandbox");
  const app = appOf(name, options, hasSandbox);
  const found = entries
    .filter((entry) => matches(entry, app))
    .map((entry) => ({ entry, rank: precedenceOf(entry) }))
    .sort((a, b) => a.rank.map((each, i) => b.rank[i] - each).find(Boolean) ?? 0)
    .map(({ entry }) => entry);
  const describe = (entry: AppEntry): MatchedEntry => ({
    pattern: selectorsOf(entry),
    context: contextOf(entry, app),
    ...placeOfLine(entry.line),
  });
  const oldest = options.targetSdk === undefined ? found.at(0)?.values.get("minTargetSdkVersion") : undefined;
  return {
    path: name,
    context: found.length ? contextOf(found[0], app) : null,
    matches: found.map(describe),
    warnings: oldest
      ? [`${name} is taken to target SDK ${oldest} or later; an older target gets another label`]
      : undefined,
  };
}

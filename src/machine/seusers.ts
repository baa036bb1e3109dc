// seusers as a build makes it, from CIL's statements and from what `semanage login` has set.
import type { TextFile } from "../io/text.ts";
import type { LoadedPolicy } from "../loader/input/loaded.ts";
import type { LoginMapping } from "../policy/policy.ts";

export const DEFAULT_LOGIN = "__default__";

/** semanage starts a file that it has changed with three lines of its own. */
const HEADING = "# Made from the store's modules\n# and seusers.local.\n\n";

/** The logins and their users, in the file's order. */
export function parseLogins(text: string): LoginMapping[] {
  return text.split("\n").flatMap((line) => {
    const [login, user, ...levels] = line.split(":").map((field) => field.trim());
    return user && login[0] !== "#" ? [{ login, user, range: levels.join(":") || undefined }] : [];
  });
}

export function formatLogins(logins: readonly LoginMapping[]): string {
  return logins.map(({ login, user, range }) => `${login}:${user}${range ? `:${range}` : ""}\n`).join("");
}

/** CIL writes its statements last first, the default at the end, and both ends of every range. */
export function fromCil(logins: readonly LoginMapping[]): LoginMapping[] {
  const isDefault = ({ login }: LoginMapping): boolean => login === DEFAULT_LOGIN;
  return [...logins.filter((each) => !isDefault(each)).reverse(), ...logins.filter(isDefault)].map((each) => ({
    ...each,
    range: each.range && !each.range.includes("-") ? `${each.range}-${each.range}` : each.range,
  }));
}

/** A local mapping takes the place of the module's for its login, or else goes at the end. */
export function withLocal(logins: readonly LoginMapping[], local: readonly LoginMapping[]): LoginMapping[] {
  const merged = [...logins];
  const places = new Map(logins.map(({ login }, i) => [login, i]));
  for (const mapping of local) {
    const at = places.get(mapping.login) ?? merged.length;
    places.set(mapping.login, at);
    merged[at] = mapping;
  }
  return merged;
}

/** `file` is the seusers that lies with the policy, if any does. */
export function withLogins(
  { policy, fromStore, compiled, local: { logins: localLogins } }: LoadedPolicy,
  file?: TextFile,
): TextFile | undefined {
  const own = fromCil(policy.logins ?? []);
  if (!own.length && !(fromStore && localLogins.length)) return file;
  if (fromStore || !file) {
    const text = (localLogins.length ? HEADING : "") + formatLogins(withLocal(own, localLogins));
    return { file: file?.file ?? "seusers", text };
  }
  // In a compiled policy they are all an added module's, which yield only to local ones.
  const settled = new Set((compiled ? localLogins : parseLogins(file.text)).map(({ login }) => login));
  const added = own.filter(({ login }) => !settled.has(login));
  return { ...file, text: formatLogins(added) + file.text };
}

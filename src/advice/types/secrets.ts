// The types of password and key files.

import type { Policy } from "../../policy/policy.ts";
import { isAnyOf } from "../../policy/policy.ts";
import { wordsOfType } from "./names.ts";
import type { Places } from "./places.ts";

const SECRET_PATH = /^\/etc\/(g?shadow|krb5\.keytab|ssh\/ssh_host|ssl\/private|ipsec\.secrets)|\/\.(ssh|gnupg)$/;
const SECRET_WORD = /^(g?shadow|keys?|keytab|keyring|secrets?|privkey|credentials?|passwords?)$/;

/** Whether the files hold passwords or keys. Where keys lie among certificates that everybody reads, they do not count. */
export function holdsSecrets(policy: Policy, places: Places, type: number): boolean {
  const words = wordsOfType(policy, type);
  if (/^(exec|run|runtime|lock|log|unit)$/.test(words.at(-1) ?? "") || isAnyOf(policy, type, ["cert_t"])) return false;
  if (words.some((word) => SECRET_WORD.test(word)) || isAnyOf(policy, type, ["ssh_home_t"])) return true;
  return places.pathsOf(type).some((path) => SECRET_PATH.test(path));
}

/** Whether the policy itself sets the files apart, as it does the audit log and its own store. */
export function isSecurityFile(policy: Policy, type: number): boolean {
  if (isAnyOf(policy, type, ["security_file_type"])) return true;
  // A compiler drops an attribute that only neverallows use, and keeps its opposite.
  const hasOpposite = policy.types.find("non_security_file_type") && isAnyOf(policy, type, ["file_type"]);
  return Boolean(hasOpposite) && !isAnyOf(policy, type, ["non_security_file_type"]);
}

import type { Address } from "../policy/address.ts";
import { hasCapability } from "../policy/capabilities.ts";
import type {
  FsBehavior,
  FsUse,
  Genfscon,
  Ibendportcon,
  Ibpkeycon,
  NamedPair,
  Nodecon,
  Portcon,
} from "../policy/ocontext.ts";
import type { Policy } from "../policy/policy.ts";

/** `*` is any run of characters and `?` any one. */
export function matchesWildcard(pattern: string, text: string): boolean {
  let star = -1;
  let resume = 0;
  let p = 0;
  for (let t = 0; t < text.length; ) {
    if (pattern[p] === "*") [star, resume] = [++p, t];
    else if (pattern[p] === "?" || pattern[p] === text[t]) [p, t] = [p + 1, t + 1];
    else if (star < 0) return false;
    else [p, t] = [star, ++resume];
  }
  while (pattern[p] === "*") p++;
  return p === pattern.length;
}

export function findPort(policy: Policy, protocol: number, port: number): Portcon | undefined {
  return policy.ocontexts.ports.find((entry) => entry.protocol === protocol && entry.low <= port && port <= entry.high);
}

export function findNetif(policy: Policy, name: string): NamedPair | undefined {
  const wild = hasCapability(policy, "netif_wildcard");
  return policy.ocontexts.netifs.find((entry) => (wild ? matchesWildcard(entry.name, name) : entry.name === name));
}

export function findFs(policy: Policy, device: string): NamedPair | undefined {
  return policy.ocontexts.fs.find(({ name }) => name === device);
}

export function findNode(policy: Policy, wanted: Address): Nodecon | undefined {
  return policy.ocontexts.nodes.find(
    ({ address, mask }) =>
      address.length === wanted.length && address.every((byte, i) => byte === (wanted[i] & mask[i])),
  );
}

/** The longest entry wins. It matches as a prefix of the text, not of whole path components. */
export function findGenfs(policy: Policy, fstype: string, rawPath: string, tclass: number): Genfscon | undefined {
  const path = rawPath.replace(/^\/+/, "/");
  const wild = hasCapability(policy, "genfs_seclabel_wildcard");
  let best: Genfscon | undefined;
  for (const entry of policy.ocontexts.genfs) {
    if (entry.fstype !== fstype || (entry.tclass && entry.tclass !== tclass)) continue;
    if (best && best.path.length >= entry.path.length) continue;
    if (wild ? matchesWildcard(entry.path, path) : path.startsWith(entry.path)) best = entry;
  }
  return best;
}

export function findIbpkey(policy: Policy, wanted: Address, key: number): Ibpkeycon | undefined {
  return policy.ocontexts.ibpkeys.find(
    ({ prefix, low, high }) => low <= key && key <= high && prefix.every((byte, i) => byte === wanted[i]),
  );
}

export function findIbendport(policy: Policy, device: string, port: number): Ibendportcon | undefined {
  return policy.ocontexts.ibendports.find((entry) => entry.device === device && entry.port === port);
}

/** fs_use: how a kind of file system is labelled. Without a statement of its own, the genfscon for its root stands in. */
export function fsLabeling(policy: Policy, fstype: string): { behavior: FsBehavior; fsUse?: FsUse; genfs?: Genfscon } {
  const fsUse = policy.ocontexts.fsUses.find((entry) => entry.fstype === fstype);
  if (fsUse) return { behavior: fsUse.behavior, fsUse };
  const genfs = findGenfs(policy, fstype, "/", policy.classes.find("dir")?.value ?? 0);
  return { behavior: genfs ? "genfs" : "none", genfs };
}

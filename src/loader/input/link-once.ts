// A policy comes from the cache if these very texts have been linked in this very way before.
import type { Cache } from "../../io/cache.ts";
import type { Policy } from "../../policy/policy.ts";
import { policyOf, type Snapshot, snapshotOf } from "../link/snapshot.ts";
import { type LinkJob, linkTexts } from "./link-texts.ts";
import type { SavedTexts } from "./texts.ts";

export interface Keeping {
  readonly cache: Cache;
  /** Of every file that was read. Even a comment in a file of macros moves the lines that a warning cites. */
  readonly contents: readonly Buffer[];
  /** Whether the texts' macros have done something that no key covers. */
  readonly isBeyondKeys?: () => boolean;
  readonly onCacheMiss?: () => void;
}

interface Kept {
  readonly snapshot: Snapshot;
  readonly texts: SavedTexts;
}

function keyOf(
  { name, texts, cilOptions, modular, packages, problems }: LinkJob,
  { cache, contents }: Keeping,
): string {
  const settings = JSON.stringify([name, cilOptions, modular, packages.describe(), problems.warnings]);
  const identities = texts.identities();
  const covered = new Set(identities);
  return cache.keyOf("policy", settings, ...identities, ...contents.filter((bytes) => !covered.has(bytes)));
}

export function linkOnce(job: LinkJob, keeping: Keeping): Policy {
  const { texts, base, problems } = job;
  if (base || !problems.sources.isEmpty || !texts.areLong) return linkTexts(job);
  const key = keyOf(job, keeping);
  const kept = keeping.cache.get<Kept>(key);
  if (kept) {
    const policy = policyOf(kept.snapshot);
    texts.restore(problems, kept.texts);
    problems.warnings.splice(0, problems.warnings.length, ...policy.warnings);
    return { ...policy, origins: problems.sources, warnings: problems.warnings };
  }
  keeping.onCacheMiss?.();
  const policy = linkTexts(job);
  if (!keeping.isBeyondKeys?.())
    keeping.cache.put(key, { snapshot: snapshotOf(policy), texts: texts.saved(problems.sources) } satisfies Kept);
  return policy;
}

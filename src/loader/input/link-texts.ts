import { SsimError } from "../../base/errors.ts";
import { checkpoint } from "../../base/progress.ts";
import { tunedForSources } from "../../io/process.ts";
import type { Policy } from "../../policy/policy.ts";
import { type CilOptions, CilUnit } from "../cil/unit.ts";
import { ConfUnit } from "../conf/unit.ts";
import { boundsExcesses } from "../link/bounds.ts";
import { link } from "../link/link.ts";
import type { Problems } from "../link/problems.ts";
import type { AddedPackages } from "../package/added.ts";
import { Foreword } from "./foreword.ts";
import type { Texts } from "./texts.ts";

/** All that a link depends on. A new field must join the key in `linkOnce`. */
export interface LinkJob {
  readonly name: string;
  readonly texts: Texts;
  readonly base?: Policy;
  readonly cilOptions: CilOptions;
  readonly modular: boolean;
  readonly packages: AddedPackages;
  readonly problems: Problems;
}

function parseAndLink({ name, texts, base, cilOptions, modular, packages, problems }: LinkJob): Policy {
  const { first } = texts;
  const { conf, cil } = texts.parsed(problems);
  problems.stopOnErrors();
  if (!base && first === "conf" && conf.every(({ isModule }) => isModule)) {
    throw new SsimError(`${name} is a module, not a whole policy; add it to one with --with`);
  }
  if (!base && first === "cil" && packages.size === cil.length && !packages.hasBase) {
    const lack = packages.size > 1 ? "has no base module, so it is" : "is a module,";
    throw new SsimError(`${name} ${lack} not a whole policy; add it to one with --with`);
  }
  const foreword = first === "cil" && conf.length ? new Foreword(conf, texts.cilBytes()) : undefined;
  const units = [
    ...(conf.length ? [new ConfUnit(conf, modular)] : []),
    ...(cil.length ? [new CilUnit(cil, { ...cilOptions, roles: packages.sharedRoles() })] : []),
    ...(foreword ? [foreword] : []),
  ];
  const policy = link(name, first === "cil" ? units.reverse() : units, problems, base);
  // checkpolicy always refuses these; secilc only when it checks neverallows, as `compile` does.
  checkpoint();
  for (const { origin, message } of boundsExcesses(policy)) {
    if (origin && (base || modular || first === "cil")) problems.warn(origin, message);
    else if (origin) problems.error(origin, message);
  }
  problems.stopOnErrors();
  return policy;
}

export function linkTexts(job: LinkJob): Policy {
  return job.texts.areLong ? tunedForSources(() => parseAndLink(job)) : parseAndLink(job);
}

// The dangers in access to files: by what they hold, and by how many a type stands for.

import { isAnyOf } from "../../policy/policy.ts";
import type { ActivePolicy } from "../../ss/conditional.ts";
import { isHomeFolder } from "../types/generic.ts";
import type { Knowledge } from "../types/knowledge.ts";
import { isSecurityFile } from "../types/secrets.ts";
import { type Danger, type Gain, mayNow, power, type Risk, WRITING, wants } from "./gain.ts";

const RUNNING = ["execute", "execute_no_trans", "entrypoint"];

/** To write these is to change the kernel. */
const KERNELS_OWN = "modules_object_t boot_t sysctl_type proc_type usermodehelper_t security_t".split(" ");

export function contentRisks(
  knowledge: Knowledge,
  active: ActivePolicy,
  gain: Gain,
  [source, target]: readonly string[],
): Risk[] {
  const { policy } = knowledge;
  const [writes, may] = [
    wants(gain, WRITING),
    (name: string): boolean => mayNow(active, gain.source, gain.target, "file", name),
  ];
  if (knowledge.isSecret(gain.target) && !knowledge.owns(gain.source, gain.target))
    return power(
      `${target} holds passwords or keys, and whoever breaks into ${source} would get them. Find out why it looks there: most programs work without, or through a helper.`,
    );
  if (
    isAnyOf(policy, gain.target, ["memory_device_t", "fixed_disk_device_t", "proc_kcore_t"]) &&
    wants(gain, ["read", "write"])
  )
    return power(
      `Raw disks and memory hold every file, whatever its label. Give the one device that ${source} needs a type of its own.`,
    );
  if (
    gain.class === "file" &&
    (wants(gain, ["execmod"]) ||
      (wants(gain, RUNNING) && (writes || may("write") || may("append"))) ||
      (writes && may("execute")))
  )
    return power(
      `${source} could then both write and run ${target} files, and so run any code that it is sent. Keep programs and data under different types.`,
    );
  if (gain.class === "file" && writes && isAnyOf(policy, gain.target, KERNELS_OWN))
    return power(
      `To write ${target} files is to change the kernel, which can amount to root. Make that change at boot instead.`,
    );
  if (wants(gain, RUNNING) && /^(su|sudo)_exec_t$/.test(target))
    return power(`This is the first step of letting ${source} become root. Give the one command a service of its own.`);
  if (knowledge.generic(gain.target)) return [];
  const isSetApart = isSecurityFile(policy, gain.target) && (writes || wants(gain, ["read"]));
  const isOwn = (isSetApart || writes) && knowledge.owns(gain.source, gain.target);
  if (isSetApart && !isOwn)
    return power(`The policy sets ${target} apart as a file that security rests on. Find out why ${source} needs it.`);
  if (!writes) return [];
  const isTrusted =
    /^(program|library|unit|config)$/.test(knowledge.purpose(gain.target)) || /^passwd_|cron_spool/.test(target);
  if (isTrusted && isOwn && !may("write"))
    return power(
      `Root reads or runs ${target} files when it starts ${source}, so a break-in could become root. Let it write to another place.`,
    );
  if (isTrusted && !isOwn)
    return power(
      `Other programs trust what is in ${target} files, so ${source} could take them over. Let it write to a place of its own.`,
    );
  if (!isOwn || may("write") || may("append")) return [];
  return [
    {
      danger: "breadth",
      text: `This makes every ${target} file writable. Give the one folder a writable type instead.`,
    },
  ];
}

export function isInHomesOrMounts(knowledge: Knowledge, type: number): boolean {
  const { policy } = knowledge;
  if (!isAnyOf(policy, type, ["file_type", "filesystem_type"])) return false;
  const generic = knowledge.generic(type);
  if (generic) return generic === "home" || generic === "mount";
  return (
    isHomeFolder(policy, type) ||
    isAnyOf(policy, type, ["user_home_type", "httpd_user_content_type"]) ||
    knowledge.places.isMostlyInHomes(type)
  );
}

export function reachRisks(knowledge: Knowledge, gain: Gain, [source, target]: readonly string[]): Risk[] {
  const { policy } = knowledge;
  const generic = knowledge.generic(gain.target);
  const risk = (danger: Danger, text: string): Risk[] => [{ danger, text }];
  if (generic === "unlabeled")
    return risk(
      "generic",
      `${target} is the type of everything that has no proper label, and this opens all of that. Label the file instead.`,
    );
  // Passing through a folder gives nothing away.
  if (gain.class === "dir" && gain.permissions.every((name) => name === "search" || name === "getattr")) return [];
  if (generic === "system")
    return risk(
      "generic",
      `${target} is a generic type, so this opens files all over the system. Give ${source} a folder with a type of its own instead.`,
    );
  if (generic === "mount")
    return risk(
      "mount",
      `Every file on every such mount is ${target}. The mount option context= gives one mount a type of its own.`,
    );
  if (
    !isInHomesOrMounts(knowledge, gain.target) ||
    isAnyOf(policy, gain.source, ["userdomain"]) ||
    knowledge.owns(gain.source, gain.target)
  )
    return [];
  return risk(
    "home",
    `This opens every user's ${target} files to ${source}. Label the one folder that it needs instead.`,
  );
}

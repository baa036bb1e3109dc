// The dangers in what containers reach, and in their engine.

import { posix } from "node:path";
import type { Machine } from "../../machine/machine.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import { isAnyOf } from "../../policy/policy.ts";
import { ENGINE_SOCKET, isContainer, isEngine, isEngineSocket, volumeTypes } from "../types/containers.ts";
import { isHomeFolder } from "../types/generic.ts";
import type { Knowledge } from "../types/knowledge.ts";
import { isStandardFolder } from "../types/places.ts";
import { isSecurityFile } from "../types/secrets.ts";
import { type Gain, mayNow, power, type Risk, wants } from "./gain.ts";

/** The engine cannot relabel these. */
const HOSTS_OWN = "root_t home_root_t domain proc_type sysfs_t device_node filesystem_type".split(" ");

export function reachesEngine({ policy }: Knowledge, gain: Gain): boolean {
  if (gain.class === "sock_file") return wants(gain, ["write"]) && isEngineSocket(policy, gain.target, gain.name);
  const isEngines = isEngine(policy, gain.target) || ENGINE_SOCKET.test(gain.name ?? "");
  return wants(gain, ["connectto"]) && isEngines && gain.source !== gain.target;
}

/** The type that the engine gives the volumes of such a container. */
export function volumeType(machine: Machine, container: number): number | undefined {
  return volumeTypes(machine).find((type) => mayNow(machine.server, container, type, "file", "write"));
}

/** Whether the engine could relabel the file, and the host survive that. */
export function mayBeVolume(knowledge: Knowledge, { target, class: className, name = "" }: Gain): boolean {
  const { policy, places } = knowledge;
  const generic = knowledge.generic(target);
  if (generic === "mount" || /^(chr|blk)_file$/.test(className) || knowledge.isSecret(target)) return false;
  // A service makes its socket anew, and needs the folder's label to do so.
  if (className === "sock_file" && !generic) return false;
  if (isHomeFolder(policy, target) || isSecurityFile(policy, target)) return false;
  const folder = className === "dir" ? name : posix.dirname(name);
  if (
    /^\/(etc|usr|var|s?bin|lib|boot)/.test(folder) &&
    isStandardFolder(folder) &&
    places.defaultType(name, className) === target
  )
    return false;
  return (
    generic === "unlabeled" || isAnyOf(policy, target, ["tmp_t", "user_tmp_t"]) || !isAnyOf(policy, target, HOSTS_OWN)
  );
}

export function containerRisks(knowledge: Knowledge, gain: Gain, [source, target]: readonly string[]): Risk[] {
  const { policy, machine } = knowledge;
  if (reachesEngine(knowledge, gain))
    return power(
      `Whoever can use the container engine's socket is root on the host, and this gives it to every ${source} process. Put a proxy that filters requests in between.`,
    );
  if (!isContainer(policy, gain.source) || isContainer(policy, gain.target)) return [];
  if (wants(gain, ["connectto"]))
    return power(
      `This lets every container talk to every ${target} process on the host. Use the network, or give this container a type of its own.`,
    );
  if (!FILE_CLASS_FLAGS.has(gain.class) || gain.target === volumeType(machine, gain.source)) return [];
  const instead = mayBeVolume(knowledge, gain)
    ? "Mount the volume with :Z instead, or with :z if containers share it."
    : "The host needs their label, so do not relabel them either; give the container a copy, or a type of its own.";
  return power(`This opens the host's ${target} files to every container. ${instead}`);
}

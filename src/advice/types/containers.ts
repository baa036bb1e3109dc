// Containers, their engine, and the type that the engine gives a volume.

import { appconfigOf } from "../../machine/appconfig.ts";
import { partsOf } from "../../machine/local/records.ts";
import type { Machine } from "../../machine/machine.ts";
import { Kind } from "../../policy/avtab.ts";
import type { Policy } from "../../policy/policy.ts";
import { isAnyOf } from "../../policy/policy.ts";

const CONTAINERS = ["container_domain", "svirt_sandbox_domain", "svirt_lxc_domain", "container_t", "svirt_lxc_net_t"];
const ENGINES = ["container_runtime_domain", "container_engine_domain", "container_runtime_t", "docker_t", "dockerd_t"];
const VOLUMES = ["container_file_t", "svirt_sandbox_file_t", "svirt_lxc_file_t"];
export const ENGINE_SOCKET = /(^|\/)(docker|podman|containerd|crio)\.sock$/;

export const isContainer = (policy: Policy, type: number): boolean => isAnyOf(policy, type, CONTAINERS);
export const isEngine = (policy: Policy, type: number): boolean => isAnyOf(policy, type, ENGINES);

/** `name` is the socket's path or last name, if that is known. */
export function isEngineSocket(policy: Policy, type: number, name = ""): boolean {
  if (ENGINE_SOCKET.test(name) || isAnyOf(policy, type, ["container_var_run_t", "docker_var_run_t"])) return true;
  const { kind, source, tclass, data } = policy.avtab;
  const sockFile = policy.classes.find("sock_file")?.value;
  if (isAnyOf(policy, type, VOLUMES) || !ENGINES.some((each) => policy.types.find(each))) return false;
  const isMaking = (row: number): boolean =>
    kind[row] === Kind.type_transition && tclass[row] === sockFile && isEngine(policy, source[row]);
  return isAnyOf(policy, type, ["pidfile"]) && policy.avtab.rowsWith(data, type).some(isMaking);
}

/** The engine reads it from lxc_contexts, which may be older than a module for containers. */
export function volumeTypes({ current, server }: Machine): number[] {
  const [, context = ""] = /^file\s*=\s*"(.*)"/m.exec(appconfigOf(current, "lxc_contexts")?.text ?? "") ?? [];
  return [
    ...new Set(
      [partsOf(context).type ?? "", ...VOLUMES].flatMap((name) => server.policy.types.find(name)?.value ?? []),
    ),
  ];
}

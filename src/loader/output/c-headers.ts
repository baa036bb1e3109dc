import type { Policy } from "../../policy/policy.ts";

/** Anything that C would not take in a name becomes `_`, which also keeps a policy's text from becoming code. */
function macro(...parts: string[]): string {
  return parts.join("").replace(/\W/g, "_").toUpperCase();
}

function header(guard: string, groups: readonly (readonly [name: string, value: string])[][]): string {
  const body = groups
    .filter(({ length }) => length)
    .map((group) => group.map(([name, value]) => `#define ${name.padEnd(48)} ${value}`).join("\n"));
  return [
    "/* Written by ssim headers. Edit the policy, not this file. */",
    `#ifndef ${guard}\n#define ${guard}`,
    ...body,
    "#endif\n",
  ].join("\n\n");
}

function permissionMacros(prefix: string, permissions: readonly string[]): [string, string][] {
  return permissions.flatMap((name, bit): [string, string][] =>
    name ? [[macro(prefix, "__", name), `0x${(2 ** bit).toString(16).padStart(8, "0")}UL`]] : [],
  );
}

/** The C headers with which an object manager is compiled, by file name. */
export function flaskHeaders({ classes, commons, initialSids }: Policy): Map<string, string> {
  const flask = header("_SELINUX_FLASK_H_", [
    classes.all.map(({ name, value }) => [macro("SECCLASS_", name), String(value)]),
    initialSids.map(({ name, sid }) => [macro("SECINITSID_", name), String(sid)]),
    [["SECINITSID_NUM", String(Math.max(0, ...initialSids.map(({ sid }) => sid)))]],
  ]);
  const permissions = header("_SELINUX_AV_PERMISSIONS_H_", [
    ...commons.all.map(({ name, permissions }) => permissionMacros(`COMMON_${name}`, permissions)),
    ...classes.all.map(({ name, permissions }) => permissionMacros(name, permissions)),
  ]);
  return new Map([
    ["flask.h", flask],
    ["av_permissions.h", permissions],
  ]);
}

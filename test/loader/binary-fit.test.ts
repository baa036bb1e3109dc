// What checkpolicy 3.11 leaves out of an old version, and what it refuses. Below version 24 the peer is 3.4.
import { expect, test } from "vitest";
import { readBinary } from "../../src/loader/binary/read.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import type { Policy } from "../../src/policy/policy.ts";
import { policyFromText } from "../support.ts";
import { conf, confText } from "./conf-support.ts";

const withDefault = (rule: string) => policyFromText("test.conf", confText().replace("sensitivity s0;", `${rule} $&`));
const defaults = ({ classes }: Policy) => Object.values(classes.get("file").defaults).filter(Boolean);

test.each<[string, number, () => Policy, (policy: Policy) => ArrayLike<unknown>]>([
  ["neveraudit", 35, () => conf("neveraudit a_t;"), (policy) => policy.neveraudit.toArray()],
  ["glblub", 32, () => withDefault("default_range file glblub;"), defaults],
  ["InfiniBand", 31, () => conf("", "ibendportcon mlx 1 u:object_r:f_t:s0"), (policy) => policy.ocontexts.ibendports],
  ["default_type", 28, () => withDefault("default_type file target;"), defaults],
  ["default_user", 27, () => withDefault("default_user file target;"), defaults],
  ["role transitions", 26, () => conf("role_transition r f_t:file other_r;"), (policy) => policy.roleTransitions],
  ["file-name", 25, () => conf('type_transition a_t f_t:file g_t "n";'), (policy) => policy.filenameTransitions],
  ["permissive", 23, () => conf("permissive a_t;"), (policy) => policy.permissive.toArray()],
  ["range transitions", 21, () => conf("range_transition a_t f_t:file s1;"), (policy) => policy.rangeTransitions],
])("%s is left out before version %d, with a warning", (feature, since, make, find) => {
  const policy = make();
  const written = (version: number) => {
    const warnings: string[] = [];
    const bytes = compilePolicy(policy, { version, onWarning: (message) => warnings.push(message) });
    return [find(readBinary(bytes, "out")).length, warnings];
  };
  expect(written(since)).toEqual([1, []]);
  expect(written(since - 1)).toEqual([0, [expect.stringContaining(feature)]]);
  expect(() => compilePolicy(policy, { version: since - 1, strict: true })).toThrow(feature);
  expect(find(policy)).toHaveLength(1);
});

test.each([
  ["if (p) { allowxperm a_t f_t:file ioctl 1; }", 33, "conditional extended permissions (version 34)"],
  ["typebounds a_t g_t;", 23, "bounds (version 24)"],
  ["", 18, "MLS (version 19)"],
])("%j is refused in version %d", (rules, version, reason) => {
  expect(() => compilePolicy(conf(rules), { version })).toThrow(reason);
});

import { execFileSync } from "node:child_process";
import { accessQuestions, debian, made, ssim } from "../inputs.mjs";

const COUNT = 2500;
const PERMISSIONS_OF = `import json, setools, sys
def names(c):
    try: return sorted(c.perms | c.common.perms)
    except setools.exception.NoCommon: return sorted(c.perms)
print(json.dumps({str(c): names(c) for c in setools.SELinuxPolicy(sys.argv[1]).classes()}))`;

/** For each drawn question, a permission that libsepol denies. */
function log() {
  const permissions = JSON.parse(execFileSync("/usr/bin/python3", ["-c", PERMISSIONS_OF, debian]));
  const denials = accessQuestions().flatMap(({ source, target, tclass, answer }, i) => {
    const allowed = answer.slice(0, answer.indexOf("}")).split(" ");
    const denied = permissions[tclass].filter((name) => !allowed.includes(name));
    return denied.length
      ? [
          `{ ${denied[i % denied.length]} } for  pid=1 comm="demo" scontext=${source} tcontext=${target} tclass=${tclass}`,
        ]
      : [];
  });
  const distinct = [...new Set(denials)].slice(0, COUNT);
  return distinct
    .map((text, i) => `type=AVC msg=audit(1700000000.100:${i}): avc:  denied  ${text} permissive=0\n`)
    .join("");
}

export default () => {
  const path = made("denials.log", log);
  const explained = (pattern) => (output) => output.match(pattern)?.length > 0.9 * COUNT;
  return {
    title: "some 2,500 distinct denials",
    rounds: 3,
    ours: { command: ssim("why", "-p", debian, path), expect: explained(/^(DENIED|ALLOWED)/gm) },
    peer: { name: "audit2why", command: ["audit2why", "-p", debian, "-i", path], expect: explained(/Was caused by/g) },
  };
};

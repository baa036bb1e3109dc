// Usage: node test/peers/selint-generated.mjs [COUNT] [SEED]
// Lints small generated modules, half of them with one word spoilt, and compares file, line and id with those of the SELint on PATH.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { lint } from "../../dist/index.js";
import { seeded } from "./seeded.mjs";

const count = Number(process.argv[2] ?? 300);
const { pick, below } = seeded(Number(process.argv[3] ?? 1));

const WORDS = {
  T: "app_t app_t app_log_t other_t other_old_t nobody_t $1 $1_t",
  // SELint takes an alias with a parameter in it for a name, and then wants that parameter required everywhere.
  L: "app_t app_log_t other_t other_old_t nobody_t",
  A: "app_domain other_domain",
  R: "app_r other_r system_r other_roles app_roles",
  C: "file file dir process dbus nothing file_class_set",
  P: "read write getattr open search signal audit_access reed read_file_perms",
  B: "app_on other_on nobody_on",
  N: "app_new_t app_more_t other_read",
  I: "W-001 W-002 W-003 W-005 W-008 S-001 S-003 C-005 E-009 E-010 W-012",
};
const SIMPLE = `allow @T @T:@C @P;
allow @T @A:@C { @P @P };
allow { @A -@T } self:{ @C @C } @P;
allow @T @T:file { getattr open read };
allow @T ~@T:@C ~{ @P @P };
allow @T @T:@C *;
dontaudit @T @T:@C @P;
auditallow @T @T:@C { @P @P };
neverallow { @A -@T } *:@C @P;
allowxperm @T @T:@C ioctl { 0x20 0x10 };
dontauditxperm @T @T:@C ioctl { 0x10-0x20 0x30 };
allow @R @R;
role @R types @T;
role_transition @R @T @R;
role_transition @R @T:@C @R;
type_transition @T @T:@C @T;
type_transition @T @T:@C @T "name";
type_change @T @T:@C @T;
range_transition @T @T:@C s0 - s0;
typeattribute @T @A;
roleattribute @R @R;
typealias @T alias @L;
typealias @T alias { @N @L };
type @N;
type @N, @A;
type @N alias @L, @A;
attribute @N;
role app_new_r;
permissive @T;
typebounds @T @T;
gen_tunable(app_new, false)
gen_bool(app_new, true)
other_read(@T)
other_read(@T);
other_read(@T, @R)
other_read(@T @T)
other_read({ @A -@T })
other_read(@T, "name")
other_read(@T, s0 - mls_systemhigh)
other_make(app)
other_nothing(@T)
app_own(@T)
stray_word
refpolicywarn(\`old')
portcon tcp 80 gen_context(system_u:object_r:@T,s0)
genfscon proc /a gen_context(system_u:object_r:@T,s0)
# a comment\n`
  .trim()
  .split("\n");
const REQUIRED = ["type @T;", "type @T;", "type @T, @T;", "attribute @A;", "role @R;", "attribute_role @R;"];
const BLOCKS = [
  "gen_require(`@Q')",
  "gen_require(`@Q')",
  "gen_require(`@Q')",
  "gen_require(`@Q class @C { @P @P }; bool @B;')",
  "require {@Q}",
  "optional_policy(`@S')",
  "optional_policy(`@S',`@S')",
  "optional_policy(`\n')",
  "tunable_policy(`@B',`@S')",
  "tunable_policy(`@B && !@B',`@S',`@S')",
  "if (@B) {@S} else {@S}",
  "ifdef(`distro_x',`@S')",
  "ifndef(`distro_x',`@S',`@S')",
  "ifelse(`a',`b',`@S',`@S')",
];

function some(make) {
  const gap = () => pick(["\n", "\n", "\n", "\n", "\n", " "]);
  const lines = Array.from({ length: pick([1, 1, 2, 3]) }, () => {
    const text = make();
    if (text[0] === "#") return `\n${text}\n`;
    return text + (below(14) ? gap() : `${gap()}#selint-disable:${fill("@I")}\n`);
  });
  return gap() + lines.join("");
}
function fill(text, depth = 0) {
  return text.replace(/@(\w)/g, (_, kind) => {
    if (kind === "Q") return some(() => fill(pick(REQUIRED)));
    if (kind === "S") return some(() => fill(pick(depth < 2 && !pick([0, 1, 2]) ? BLOCKS : SIMPLE), depth + 1));
    return pick(WORDS[kind].split(" "));
  });
}
function spoil(text) {
  const words = text.split(/(\w+|\S)/);
  const at = 2 * below(words.length >> 1) + 1;
  words[at] = pick(["", "", `${words[at]} ${words[at]}`, ";", ",", "policy_module(app)", "type a_t;"]);
  return words.join("");
}

const AROUND = {
  "other.te":
    "policy_module(other, 1.0)\ntype other_t alias other_old_t;\nattribute other_domain;\nrole other_r;\nrole system_r;\nattribute_role other_roles;\ngen_tunable(other_on, false)\n",
  "other.if":
    "#\ninterface(`other_read',`\nallow $1 self:file read;\n')\n#\ntemplate(`other_make',`\ntype $1_more_t;\n')\n",
  "modules.conf": "app = module\nother = module\n",
  access_vectors:
    "class file { read write getattr open audit_access }\nclass dir { search }\nclass process { signal }\nclass dbus { send_msg }\n",
  "obj_perm_sets.spt": "define(`read_file_perms',`{ getattr open read }')\n",
};
const OWN =
  "policy_module(app, 1.0)\ntype app_t;\ntype app_log_t;\nattribute app_domain;\nrole app_r;\nattribute_role app_roles;\ngen_tunable(app_on, false)\n";
// Between two .te files that declare one name, SELint goes by the order of the folder's entries.
const withOwnAliases = (text) => text.replace(/ alias [^;,]*/g, (list) => list.replaceAll("other_", "app_"));
const entry = () =>
  [
    `/srv${pick(["/a", "/a.b", "/a\\.b", "/.*", "/a*", "/[a.]+", "/(a|b)+", "/a.?", "/a+", "/a?", "/[^/]*", "/.+", "/a\\\\.", "/[].]"])}${pick(["", "(/.*)?", ".", "*"])}`,
    pick(["", "", "--", "-d", "-x", "-dd"]),
    pick([
      "gen_context(@,s0)",
      "gen_context(@,s0)",
      "gen_context(@)",
      "gen_context(@, s0, c0)",
      "@:s0",
      "<<none>>",
      "gen_context(@,s0",
    ]).replace(
      "@",
      `${pick(["system_u", "system_u", "nobody_u"])}:${pick(["object_r", "object_r", "app_r", "nobody_r"])}:${fill("@L")}`,
    ),
  ].join("\t");
const definition = (name) =>
  `${pick(["## <summary>x</summary>\n", "## x\n", ""])}${pick(["interface", "interface", "template"])}(\`${name}',\`${fill("@S@S")}')\n`;

/** The differences that docs/lint.md lists. */
function isExplained(files, ours, file, line, id) {
  const lines = files[file].split("\n").slice(line - 1);
  const near = lines
    .filter((text) => text.trim())
    .slice(0, 2)
    .join("\n");
  return (
    ours.includes(`${file} ${line} E-002`) ||
    near.includes(`selint-disable:${id}`) ||
    (id === "E-009" && /^[^']*typebounds/.test(lines.join("").replace(/.*?optional_policy|`old'/g, ""))) ||
    (id === "S-010" && near.includes("~{"))
  );
}

const scratch = mkdtempSync(join(tmpdir(), "ssim-selint-"));
const tally = { same: 0, explained: 0, "both refuse": 0, "SELint fails": 0, "only SELint refuses": 0, different: 0 };
for (let round = 0; round < count; round++) {
  const folder = join(scratch, String(round));
  const files = {
    ...AROUND,
    "app.te": OWN + withOwnAliases(fill("@S@S")),
    "app.if": definition("app_use") + definition("app_more"),
    "app.fc": `${entry()}\n# a comment\n${entry()}\n`,
  };
  const spoilt = pick(["app.te", "app.if", "app.fc", "", "", ""]);
  if (spoilt) files[spoilt] = spoil(files[spoilt]);
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const enable = ["X-001", "X-002", "C-006"];
  const peer = spawnSync("selint", ["-s", "-r", ...enable.flatMap((id) => ["-e", id]), folder], { encoding: "utf8" });
  const theirs = Array.from(peer.stdout.matchAll(/^(?:\S*\/)?(\S+):\s*(\d+): \(.\): .*\((.-\d+)\)$/gm), (m) =>
    m.slice(1).join(" "),
  );
  const found = lint([folder], { source: true, recursive: true, enable });
  const ours = found.map(({ file, line, id }) => `${basename(file)} ${line} ${id}`);
  const refuses = (list) => list.some((each) => each.endsWith("F-001"));
  const times = (list, finding) => list.filter((each) => each === finding).length;
  // SELint's F-002 is a fault of its own, which takes the place of C-006.
  const faults = theirs.filter((each) => each.endsWith("F-002")).map((each) => each.slice(0, -5));
  const odd = [...new Set([...theirs, ...ours])].filter(
    (each) =>
      times(theirs, each) !== times(ours, each) && !(/(F-002|C-006)$/.test(each) && faults.includes(each.slice(0, -5))),
  );
  const left = odd.filter((each) => !isExplained(files, ours, ...each.split(" ")));
  let verdict = left.length ? "different" : odd.length ? "explained" : "same";
  if (refuses(theirs)) verdict = refuses(ours) ? "both refuse" : "only SELint refuses";
  else if (peer.status !== 0) verdict = "SELint fails";
  tally[verdict]++;
  const shown = verdict === "different" ? left : verdict === "only SELint refuses" ? theirs.slice(0, 1) : [];
  for (const each of shown) {
    const [file, line] = each.split(" ");
    const text = readFileSync(join(folder, file), "utf8").split("\n")[line - 1];
    console.log(`${each.slice(-5)} ${times(theirs, each)}:${times(ours, each)} ${round}/${file}:${line} ${text}`);
  }
}
console.log(tally);
if (process.env.KEEP) console.log(scratch);
else rmSync(scratch, { recursive: true });
process.exit(tally.different ? 1 : 0);

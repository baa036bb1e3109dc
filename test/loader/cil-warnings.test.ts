// Every verdict here is that of secilc 3.11: it takes the first table, and refuses what gets a warning.
import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { compilePolicy } from "../../src/loader/output/compile.ts";
import { CIL_BASE, folderWith, policyFromText } from "../support.ts";
import { cil, GONE, READ, RULE } from "./cil-support.ts";

const chain = (count: number, make: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => make(i)).join(" ");

test.each([
  `("allow" "a_t" "self" ("file" ("not" ("read"))))`,
  `(type eq) (type range) (level all (s0)) (context not (u r a_t lr)) (block and) (boolean all true)`,
  `(pirqcon 3 k) (iomemcon (0xfebd9 0xfebdf000000) k) (ioportcon 010 k) (pcidevicecon 0xc8 k) (devicetreecon "/soc" k)`,
  `(portcon tcp +80 k) (portcon udp 089 k) (nodecon (10.0.0.0 extra) 255.0.0.0 k) (filecon "/a" any (none))`,
  `(<src_info> lms 3 "a.te" ${RULE} (booleanif p (true (<src_info> lmx 4 "a.te" ${RULE}))))`,
  `;;* lms 3 "a b.te"\n${RULE}\n;;* lme\n ;;* indented, so a comment\n;-* a comment`,
  `(macro m () ${GONE}) (tunableif on (false ${GONE})) (block t (blockabstract t) ${GONE} (call nothing))`,
  `(macro m ((level l) (classpermission c)) ${RULE}) (call m ((s9) (gone (read))))`,
  `(optional o (call nothing) (typeattributeset a_t (b_t)))`,
  `(optional o (booleanif absent (true ${RULE})) (typeattributeset a_t (b_t)))`,
  `(optional o ${GONE} (allowx a_t f_t (ioctl file (0x10000))) (booleanif p (true (typetransition a_t f_t file "n" g_t))))`,
  `(block t (blockabstract t) (block inner ${GONE})) (block b (blockinherit t) (blockabstract inner))`,
  `(block t (blockabstract t)) (in after t (block b ${GONE}))`,
  `(in after b.c ${RULE}) (block b) (in after b (block c)) (in after b.c ${RULE}) (in after b)`,
  `(optional o (optional q)) (in after o.q ${RULE})`,
  `(optional o (type t) (blockinherit nothing)) (macro m () (type t)) (call m) (roletype r t)`,
  `(block t (macro m ())) (block b (optional o (blockinherit t) (blockinherit nothing)))`,
  `(classmapping file read ${READ}) (level unused (s0 (c0))) (policycap open_perms) (policycap open_perms)`,
  `(filecon "/a" file k) (filecon "/a" dir k2) (macro m ((type a)) (typeattribute a))`,
  `(sid x) (sid y) (sidorder (kernel y)) (sidorder (kernel x)) (sidorder (x y))`,
])("%s is valid", (text) => {
  expect(cil(text).warnings).toEqual([]);
});

const FORM: [string, RegExp][] = [
  ["(classmap cm ())", /the permissions, but the list has 0/],
  ["(common empty ())", /the permissions, but the list has 0/],
  ["(common twice (one one))", /'one' occurs twice/],
  ["(allowx a_t f_t (ioctl file 1))", /the commands in parentheses/],
  ["(allowx a_t f_t (ioctl file (08)))", /not an octal number/],
  ["(portcon tcp 0x50 k)", /decimal number/],
  ["(classorder (unordered))", /classes must follow/],
  ["(typetransition a_t notself file g_t)", /'notself' cannot be the target/],
  ["(rangetransition a_t self process lr)", /'self' cannot be the target/],
  ["(booleanif p (true))", /at least one statement/],
  [`(booleanif p (true (call m))) (macro m () (optional o ${RULE}))`, /'optional' cannot stand inside a booleanif/],
  ["(tunableif on (true (tunable inner true)))", /inside a tunableif/],
  [`(macro m () ${RULE}) (call m ())`, /called without \(\)/],
  ["(macro m ((ipaddr a))) (call m ((10.0.0.1)))", /no parentheses/],
  ["(block b) (in b (in b (type t)))", /'in' cannot stand inside 'in'/],
  ["(block b) (in b)", /this statement goes/],
  ["(block b) (in sideways b (type t))", /before or after/],
  ["(block b) (in after b (blockabstract b))", /inside 'in after'/],
  [`(optional o) (optional o) (in o ${RULE})`, /more than one optional/],
  ["(block b (category c1) (categoryorder (c0 c1)))", /'category' cannot stand inside a block/],
  ["(block t (macro m ())) (block b (optional o (blockinherit t)))", /inherited inside an optional/],
  ["(type t2) (constrain (file (read)) (eq t2 t2))", /cannot be compared/],
  ["(type eq) (typeattribute x) (typeattributeset x (a_t eq))", /'eq' is an operator/],
  ['(netifcon "*" k k)', /called just '\*'/],
  ["(genfscon proc /a\\b k)", /backslash/],
  ["\f", /control character/],
  [";;* a banner", /must be a line mark/],
  [";;* lme", /has no lms or lmx/],
  [";;* lmx 1 a.te", /has no lme/],
];

const NAMES: [string, RegExp][] = [
  [`(classmap cm (one one)) (classmapping cm one ${READ})`, /occurs twice/],
  ["(boolean eq true)", /'eq' is a reserved word/],
  ["(tunable neq true)", /'neq' is a reserved word/],
  ["(category range) (categoryorder (c0 range))", /'range' is a reserved word/],
  ["(class gadget (all)) (classorder (unordered gadget))", /'all' is a reserved word/],
  ["(class unordered (one)) (classorder (file unordered))", /'unordered' is a reserved word/],
  [`(type ${"t".repeat(2048)})`, /at most 2047/],
  ["(macro m ((type 1st)))", /not a valid name/],
  ["(macro m ((type a) (role a)))", /same name/],
  ["(macro m ((type a)) (type a))", /already a parameter/],
  [`(macro m () ${RULE}) (block b (optional m) (call m))`, /not a macro/],
  ["(block b (type t)) (block c (optional b) (roletype r b.t))", /'b' in 'b.t' is not a block/],
  ["(block t (blockabstract t) (type x)) (optional o (roletype r t.x))", /abstract block/],
  ["(block b (tunable own true)) (in b (tunableif own (true (type t))))", /not known where the 'in' stands/],
];

const REPEATS: [string, RegExp][] = [
  ["(mls false)", /mls is already given in test.cil:1/],
  ["(handleunknown deny) (handleunknown deny)", /handleunknown is already given/],
  ['(filecon "/a" file k) (filecon "/a" file k)', /filecon for "\/a" file is already given/],
  ['(filecon "/a" any k) (filecon "/a" any ())', /already given/],
  [
    "(class dir ()) (classorder (file dir)) (genfscon proc / file k) (genfscon proc / dir k)",
    /genfscon for proc \/ is already given/,
  ],
  ["(pirqcon 3 k) (pirqcon 03 k2)", /pirqcon for 3 is already given/],
  ["(typealias x) (typealiasactual x f_t) (typealiasactual x f_t)", /already stands for f_t/],
  ["(classcommon file io) (classcommon file io)", /already has a common/],
  ["(selinuxuserdefault u lr) (selinuxuserdefault u lr)", /default login is already given/],
  ["(typebounds a_t b_t) (typebounds a_t b_t)", /parent of type 'b_t' is already given/],
  ["(block b (block c)) (in after b (block c))", /'c' is already declared/],
  ["(block t (tunable x true)) (block b (tunable x true) (blockinherit t))", /'x' is already declared/],
];

const UNREACHED: [string, RegExp][] = [
  ["(tunableif on (false (nonsense here)))", /unknown statement 'nonsense'/],
  ["(tunableif on (false (type t) (type t)))", /'t' is already declared/],
  ["(booleanif p (true (tunableif on (false (type t)))))", /inside a booleanif/],
  ["(optional o (allow a_t gone (file read)))", /the permissions in parentheses/],
  [`(optional o ${GONE} (typeattributeset a_t (b_t)))`, /where a typeattribute is needed/],
  [`(optional o ${GONE} (typealias x))`, /never given what it stands for/],
  [`(optional o ${GONE} (sid x))`, /in no sidorder/],
  ["(optional o (classorder (unordered gone)))", /needs all its classes/],
  ["(macro m () (allow a_t))", /this statement goes/],
  ["(macro m () (portcon icmp 1 k))", /tcp or udp/],
  ["(macro m () (nodecon 10.0.0.300 255.0.0.0 k))", /not an IPv4/],
  ["(macro m () (defaultrange file source))", /low or high/],
  ["(macro m () (type t) (optional o (type t)))", /'t' is already declared/],
  ["(macro m () (tunableif absent (true (type t))))", /unknown tunable/],
  ["(macro m () (sid x))", /in no sidorder/],
  ["(block b (blockabstract b) (type 9lives))", /not a valid name/],
  ["(block b (blockabstract b) (type t) (type t))", /already declared/],
  ["(block b (blockabstract b) (blockinherit nothing))", /unknown block/],
  ["(block b (blockabstract b) (blockinherit b))", /recursive/],
  [
    `(block t0 (blockabstract t0)) ${chain(11, (i) => `(block t${i + 1} (blockabstract t${i + 1}) (blockinherit t${i}) (blockinherit t${i}))`)}`,
    /more than secilc allows/,
  ],
];

const VALUES: [string, RegExp][] = [
  [
    "(class e ()) (classorder (unordered e)) (classpermission c) (classpermissionset c (e (all)))",
    /no permissions to choose/,
  ],
  ["(classpermission cp)", /no classpermissionset/],
  [`(classmap cm (one two)) (classmapping cm one ${READ})`, /'two' of cm has no classmapping/],
  ["(classpermission cp) (classpermissionset cp cp)", /defined by itself/],
  ["(classmap cm (one)) (classmapping cm one (cm (not (one))))", /defined by itself/],
  ["(context unused (u r b_t lr))", /needs \(roletype r b_t\)/],
  ['(filecon "/a" any (u object_r b_t lr))', /needs \(roletype object_r b_t\)/],
  ["(user v) (userlevel v low) (userrange v lr) (portcon tcp 1 (v object_r f_t lr))", /needs \(userrole v object_r\)/],
  ["(sensitivity s1) (sensitivityorder (s0 s1)) (context high (u object_r f_t ((s1) (s1))))", /outside the range/],
  ["(levelrange unused ((s0 (c0)) (s0)))", /does not dominate/],
  ["(categoryset loop (loop))", /defined by itself/],
  ["(permissionx unused (ioctl process (1)))", /no permission 'ioctl'/],
  [`(typealias x) (optional o ${GONE} (typealiasactual x f_t))`, /only in an optional that is dropped/],
  [
    "(sid x) (sid y) (sid z) (sidorder (kernel z)) (sidorder (y z)) (sidorder (x z)) (sidorder (kernel x y))",
    /cannot merge/,
  ],
  ["(macro m () (selinuxuser root u lr)) (call m)", /cannot take 'selinuxuser'/],
  ["(sid x) (sidorder (kernel x)) (tunableif on (true (sidcontext x k)))", /cannot take 'sidcontext'/],
  ["(block c) (block t (in c (type x))) (block b (blockinherit t))", /cannot take 'in'/],
];

test.each([...FORM, ...NAMES, ...REPEATS, ...UNREACHED, ...VALUES])("warning %#: %s", (text, reason) => {
  const policy = cil(text);
  expect(policy.warnings).toContainEqual(expect.stringMatching(reason));
  expect(policy.warnings[0]).toMatch(/test\.cil:\d+|a\.te:\d+/);
  expect(() => compilePolicy(policy, { strict: true })).toThrow("-E");
});

test.each([
  ["(user v)", /needs a userlevel and a userrange, even without MLS/],
  ["(category c1)", /in no categoryorder/],
  ["(category c1) (categoryorder (c0 c1)) (levelrange wide (low (s0 (c1))))", /s0 may not have c1/],
])("without MLS, %s still gets a warning", (text, reason) => {
  expect(cil(text, { mls: false }).warnings).toEqual([expect.stringMatching(reason)]);
});

test("-m lets a label be repeated, but not contradicted", () => {
  const twice = (second: string) => cil(`(filecon "/a" file k) (filecon "/a" file ${second})`, { multipleDecls: true });
  expect([twice("k").warnings, twice("k").filecons?.length]).toEqual([[], 1]);
  expect(twice("k2").warnings).toEqual([expect.stringMatching(/test.cil:7: .*already given in test.cil:7/)]);
});

test("modules converted from .pp files may repeat a label, as they may for semodule", () => {
  const text = `${CIL_BASE}(typeattribute cil_gen_require) (filecon "/a" any ()) (filecon "/a" any ())`;
  expect(policyFromText("modules.cil", text).warnings).toEqual([]);
});

test("a macro's mistake is told once, with its line and its first call", () => {
  expect(cil("(macro m ()\n(typechange a_t other file g_t))\n(call m)\n(call m)").warnings).toEqual([
    "test.cil:9 m → test.cil:8: 'other' cannot be the target of a typechange",
  ]);
});

test("a module cannot turn MLS off", () => {
  const folder = folderWith({ "policy.33": compilePolicy(cil(""), {}), "off.cil": "(mls false)" });
  const { policy } = loadPolicy(`${folder}/policy.33`, { with: [`${folder}/off.cil`] });
  expect([policy.mls, policy.warnings]).toEqual([true, [expect.stringContaining("cannot turn MLS on or off")]]);
});

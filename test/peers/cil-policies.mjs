// Not a comparison: the policies that cil.mjs tries. Few names are used, so that they often shadow each other.
import { seeded } from "./seeded.mjs";

const base = (mls) => `(mls ${mls}) (common io (ioctl read write)) (common spare (read lock))
(class process (transition dyntransition)) (class file (open)) (classcommon file io) (class dir (search read))
(classorder (process file dir)) (sid kernel) (sid port) (sidorder (kernel port)) (sidcontext kernel (u r a lr))
(sensitivity s0) (sensitivity s1) (sensitivityorder (s0 s1)) (category c0) (category c1) (category c2) (categoryorder (c0 c1 c2))
(sensitivitycategory s0 (c0 c1)) (sensitivitycategory s1 (all)) (level l (s0)) (levelrange lr (l l)) (categoryset cs (c1))
(type a) (type b) (type c) (typeattribute x) (typeattributeset x (a b)) (typeattribute every) (typeattributeset every (all))
(role object_r) (role r) (role q) (roleattribute rs) (roletype r x) (roletype object_r x) (boolean p false) (boolean n true)
(user u) (userrole u r) (userrole u object_r) (userlevel u l) (userrange u (l (s1 (all)))) (context k (u object_r b lr))
(classpermission cp) (classpermissionset cp (file (write))) (classmap cm (one two)) (classmapping cm one cp)
(classmapping cm two (dir (search))) (permissionx px (ioctl file (7))) (ipaddr ip 10.0.0.0) (tunable t true) (tunable f false)
(allow a self (process (transition)))
`;

const HOLDS_STATEMENTS = "block macro optional in true false".split(" ");
const STRAY_WORDS =
  `all and not eq range self notself other unordered true in after t1 u2 l2 gone 9x a.b .a * 08 0x10 70000 a x r u
cp cm k l lr cs c0 s0 file m B1 o block type`.split(/\s+/);

export function drawPolicy(seed) {
  const { below, pick, some } = seeded(Math.imul(seed, 0x9e3779b1) >>> 1);
  const one = (words) => pick(words.split(" "));
  const any = (...makers) => pick(makers)();
  const rarely = (odds, rare, usual) => (below(odds) ? usual : rare)();
  /** Nested arrays from text, so that a statement can be written as it reads. */
  const parse = (text) => {
    const stack = [[]];
    for (const token of text.match(/[()]|[^\s()]+/g) ?? []) {
      if (token === "(") stack.push([]);
      else if (token === ")") stack.at(-2).push(stack.pop());
      else stack.at(-1).push(token);
    }
    return stack[0];
  };
  const many = (min, max, make) => some(min, max, make).join(" ");

  const set = (leaf, depth = 0) =>
    any(
      () => `(${many(1, 2, leaf)})`,
      () => `(${many(1, 2, leaf)})`,
      () => (depth > 1 ? "(all)" : `(not ${set(leaf, depth + 1)})`),
      () => (depth > 1 ? `(${leaf()})` : `(${one("and or xor")} ${leaf()} ${set(leaf, depth + 1)})`),
    );
  const type = () =>
    rarely(
      12,
      () => one("d al B1.a B2.a B1.B2.a .a B1.d"),
      () => one("a b c"),
    );
  const types = () => rarely(4, () => one("x x every"), type);
  const target = () => rarely(5, () => one("self self notself other"), types);
  const tclass = () => one("file file dir cm");
  const written = () =>
    any(
      () => `(file ${set(() => one("read write open ioctl"))})`,
      () => `(dir ${set(() => one("read search"))})`,
      () => `(cm ${set(() => one("one two"))})`,
      () => `(${one("file dir")} (read))`,
    );
  const permissions = () => rarely(4, () => "cp", written);
  const categories = () =>
    rarely(
      4,
      () => `(range ${one("c0 c0 c1")} ${one("c0 c1 c1 c2")})`,
      () => set(() => one("c0 c1 cs")),
    );
  const fullLevel = () =>
    any(
      () => `(${one("s0 s1")})`,
      () => `(s1 ${categories()})`,
      () => `(s0 (${one("c0 cs")}))`,
    );
  const level = () => rarely(3, () => "l", fullLevel);
  const fullRange = () =>
    rarely(
      5,
      () => `(${level()} ${level()})`,
      () => `(l ${level()})`,
    );
  const range = () => rarely(2, () => "lr", fullRange);
  const fullContext = () => `(u ${one("object_r object_r r")} ${rarely(8, type, () => one("a b"))} ${range()})`;
  const context = () => rarely(2, () => "k", fullContext);
  const commands = () =>
    `(ioctl ${rarely(9, tclass, () => "file")} ${set(() => pick(["1", "010", "0x8901", "(range 5 0x1ff)"]))})`;
  const condition = (names) =>
    any(
      () => one(names),
      () => `(not ${one(names)})`,
      () => `(${one("and or xor eq neq")} ${one(names)} (${one(names)}))`,
    );
  const expression = () =>
    any(
      () => `(${one("eq neq")} ${pick(["u1 u2", "t1 t2", "r1 rs", "u2 u", `t1 ${types()}`, `t2 (${types()} a)`])})`,
      () => `(${one("eq dom domby incomp")} ${pick(["r1 r2", "l1 l2", "h1 h2", "l1 h1", "l2 h2", "h1 l2"])})`,
      () => `(not (eq t1 ${types()}))`,
      () => `(${one("and or")} (eq r1 r2) (neq t2 ${types()}))`,
    );
  const address = () => one("ip 10.1.0.0 (10.2.0.0)");

  /** The macros' signatures are fixed for each policy, so that most calls fit. */
  const PARAMETERS = [
    ["(type a)", type],
    ["(type b)", types],
    ["(name s)", () => one('s "s" leaf * w')],
    ["(string w)", () => one('s w "/x"')],
    ["(class file)", () => one("file dir")],
    ["(classpermission cp)", permissions],
    ["(level l)", level],
    ["(levelrange lr)", range],
    [
      "(categoryset cs)",
      () =>
        rarely(
          3,
          () => one("cs c0"),
          () => `(${one("c0 c1")})`,
        ),
    ],
    ["(category c0)", () => one("c0 c1")],
    ["(sensitivity s0)", () => one("s0 s1")],
    ["(boolean p)", () => one("p n")],
    ["(role r)", () => one("r q")],
    ["(ipaddr ip)", () => one("ip 10.3.0.0")],
  ];
  const signatures = Object.fromEntries(
    ["m", "m2"].map((name) => [name, [...new Set(some(0, 3, () => pick(PARAMETERS)))]]),
  );
  const call = (name = one("m m2")) => {
    const given = signatures[name].map(([, make]) => make()).join(" ");
    return `(call ${rarely(
      8,
      () => one("B1. B2. ."),
      () => "",
    )}${name}${given && ` (${given})`})`;
  };

  const conditional = () =>
    any(
      () => `(${one("allow allow auditallow dontaudit")} ${types()} ${target()} ${permissions()})`,
      () => `(allow ${type()} ${type()} ${permissions()})`,
      () => `(${one("allowx auditallowx dontauditx")} ${types()} ${target()} ${rarely(3, () => "px", commands)})`,
      () =>
        `(${one("typetransition typechange typemember")} ${types()} ${rarely(6, target, type)} ${tclass()} ${type()})`,
    );
  const rule = () =>
    any(
      conditional,
      conditional,
      conditional,
      () => `(typetransition ${type()} ${type()} ${tclass()} ${one('s "s" w leaf *')} ${type()})`,
      () => `(filecon ${one('s "w" "/a" "/b"')} ${one("any file dir")} ${rarely(5, () => "()", context)})`,
      () => `(rangetransition ${type()} ${rarely(9, target, type)} ${one("process file")} ${range()})`,
      () => `(${one("deny deny deny neverallow")} ${types()} ${target()} ${permissions()})`,
      () => `(${one("type type type typeattribute")} ${one("a b d d x")})`,
    );
  const uncommon = () =>
    pick([
      () => `(typeattributeset x ${set(type)})`,
      () =>
        `(typealias al) ${rarely(
          4,
          () => "",
          () => `(typealiasactual al ${type()})`,
        )}`,
      () => `(typealiasactual al ${type()})`,
      () => `(expandtypeattribute ${one("x (x) (every)")} ${one("true false")})`,
      () => `(${one("typepermissive typeneveraudit")} ${type()})`,
      () => `(typebounds ${type()} c)`,
      () => `(roleattributeset rs ${set(() => one("r q"))})`,
      () => `(roletype ${one("r q rs object_r")} ${types()}) (userrole u ${one("q rs")})`,
      () =>
        `(roleallow ${one("r rs")} ${one("q rs")}) (roletransition ${one("r rs")} ${types()} ${tclass()} ${one("q r")})`,
      () => `(role ${one("r z")}) (rolebounds r ${one("q z")})`,
      () =>
        `(user v) (userattribute us) (userattributeset us (u v)) (userrole us r) (userlevel v l) ${rarely(
          4,
          () => "",
          () => "(userrange v lr)",
        )}`,
      () => `(userlevel u ${level()})`,
      () => `(userrange u ${range()})`,
      () => `(selinuxuserdefault u ${range()}) (selinuxuser root u ${range()}) (userprefix u user)`,
      () => `(boolean ${one("p p2")} ${one("true false")})`,
      () => `(${one("constrain mlsconstrain")} ${permissions()} ${expression()})`,
      () => `(${one("validatetrans mlsvalidatetrans")} ${one("file dir")} ${rarely(3, () => "(eq t3 a)", expression)})`,
      () => `(${one("defaultuser defaultrole defaulttype")} ${one("file cm (dir)")} ${one("source target")})`,
      () => `(defaultrange ${tclass()} ${pick(["glblub", "source low", "target low-high"])})`,
      () => `(level ${one("l l2")} ${fullLevel()})`,
      () => `(levelrange ${one("lr lr2")} ${fullRange()})`,
      () => `(context ${one("k k2")} ${fullContext()})`,
      () => `(categoryset ${one("cs cs2")} ${categories()})`,
      () => `(permissionx ${one("px px2")} ${commands()})`,
      () => `(classpermission ${one("cp cp2")}) (classpermissionset ${one("cp cp2")} ${permissions()})`,
      () => `(classmapping cm ${one("one two")} ${permissions()})`,
      () => `(classmap ${one("cm cm2")} (one two)) (classmapping ${one("cm cm2")} one (file (open)))`,
      () =>
        `(class ${one("file sock")} (read open write ioctl)) (classorder (${one("unordered dir")} ${one("file sock")}))`,
      () =>
        `(class sock (bind)) (classorder (unordered sock)) (optional o (classcommon sock spare) ${rule()}) (allow a b (sock (all)))`,
      () =>
        `(sid i1) (sid i2) ${many(2, 4, () => `(sidorder (${pick(["port i1", "i1 i2", "port i2", "kernel i1", "kernel i2"])}))`)}`,
      () => `(sidcontext port ${context()})`,
      () =>
        `(category c3) (categoryorder (c2 c3)) (categoryalias ca) (categoryaliasactual ca c3) (sensitivitycategory s0 (ca))`,
      () => `(sensitivitycategory s0 ${categories()})`,
      () => `(portcon ${one("tcp udp")} ${pick(["80", "080", "(1 99)"])} ${context()})`,
      () => `(nodecon ${address()} ${one("255.255.0.0 (255.0.0.0)")} ${context()})`,
      () =>
        `(netifcon ${rarely(
          5,
          () => "* k k",
          () => `${one("lo eth*")} ${context()} ${context()}`,
        )})`,
      () =>
        many(1, 2, () => `(genfscon proc ${one("/ /a")} ${pick(["", "", "file", "dir", "any", "pipe"])} ${context()})`),
      () => many(1, 2, () => `(fsuse ${one("xattr task trans")} ext4 ${context()})`),
      () => `(ibpkeycon fe80:: ${pick(["1", "(010 0x20)"])} ${context()}) (ibendportcon mlx 1 ${context()})`,
      () =>
        many(
          1,
          2,
          () =>
            `(${pick(["pirqcon 3", "iomemcon (1 0xff)", "ioportcon 0x10", "pcidevicecon 7", "devicetreecon /s"])} ${context()})`,
        ),
      () =>
        pick([
          "(policycap open_perms)",
          "(handleunknown allow)",
          "(mls true)",
          "(tunable t false)",
          "(tunable f true)",
        ]),
    ])();

  const sides = (make) =>
    pick([["true"], ["false"], ["true", "false"], ["false", "true"]])
      .map((side) => `(${side} ${many(1, 2, make)})`)
      .join(" ");
  const blockName = () =>
    rarely(
      6,
      () => one("B1.B2 B2.B1 .B1"),
      () => one("B1 B2 T T T2"),
    );
  /** `inside` has the containers around it, which keep out most of what they forbid. */
  const statement = (inside) => {
    const allows = (...kinds) => !inside.some((each) => kinds.includes(each)) || !below(30);
    const body = (kind, min = 1) => many(min, 3, () => statement([...inside, kind]));
    const choice = inside.length > 3 ? 0 : below(22);
    if (choice < 7) return rule();
    if (choice < 10) return uncommon();
    if (choice < 12) return call();
    if (choice < 15)
      return `(optional ${one("o o o2 o2 o3 m")} ${body("optional")} ${below(3) ? "" : "(allow gone a cp)"})`;
    if (choice < 16) return `(booleanif ${condition("p n")} ${sides(() => rarely(8, call, conditional))})`;
    if (choice < 17) return `(tunableif ${condition("t f")} ${sides(() => statement([...inside, "tunableif"]))})`;
    if (choice < 19 && allows("macro")) return `(blockinherit ${inside.length ? one("T T2") : blockName()})`;
    if (!allows("macro", "optional")) return rule();
    if (choice < 20) return macro(one("m m2"), inside);
    if (choice < 21 && allows("in"))
      return `(in ${pick(["", "", "before", "after", "after"])} ${rarely(4, () => one("m o m2"), blockName)} ${body("in")})`;
    return block(one("B1 B2"), inside);
  };
  const macro = (name, inside) =>
    `(macro ${name} (${signatures[name].map(([text]) => text).join(" ")}) ${many(1, 3, () =>
      name === "m" && !below(3)
        ? call("m2")
        : rarely(2, rule, () => statement([...inside, "macro"]).replace(/\(call m2? /, "(call m2 ")),
    )})`;
  const block = (name, inside) =>
    `(block ${name} ${below(name[0] === "T" ? 5 : 15) < (name[0] === "T" ? 4 : 1) ? `(blockabstract ${name})` : ""} ${
      below(2) ? `(type ${one("a a b d")})` : ""
    } ${below(4) ? "" : macro(one("m m2"), [...inside, "block"])} ${many(0, 2, () => statement([...inside, "block"]))})`;

  /** An optional lets a policy stand a name that is not there, and so keeps more of them valid. */
  const guarded = (text) =>
    /\((block|macro|in|tunable) /.test(text) || below(2) ? text : `(optional g${below(99)} ${text})`;
  const structure = () => [
    ...["m", "m2"].map((name) => macro(name, [])),
    ...["T", "T2", "B1", "B2"].filter(() => below(3)).map((name) => block(name, [])),
    ...some(1, 3, () => guarded(any(call, () => statement([])))),
    ...some(0, 1, () => `(block top ${many(1, 2, () => guarded(`(blockinherit ${one("T T2")})`))} ${guarded(call())})`),
  ];
  const parts = any(structure, structure, () => some(1, 4, () => guarded(any(rule, uncommon, uncommon))));
  const tree = parse(
    parts
      .map((text) => [below(1000), text])
      .sort(([a], [b]) => a - b)
      .map(([, text]) => text)
      .join(" "),
  );

  const listsIn = (list) => [list, ...list.filter(Array.isArray).flatMap(listsIn)];
  if (!below(3)) {
    const list = pick(tree.flatMap(listsIn));
    const at = below(list.length + 1);
    any(
      () => list.splice(at, 1),
      () => list.splice(at, 1, pick(STRAY_WORDS)),
      () => list.splice(at, 1, pick(STRAY_WORDS)),
      () => list.splice(at, 0, pick([[], pick(STRAY_WORDS), list[at] ?? []])),
      () => list.splice(at, 1, [list[at] ?? "a"]),
      () => list.splice(at, 1, ...[list[at] ?? []].flat()),
    );
  }
  const quoted = pick(["", "", "", "read", "allow", "a", "all", "self", "true", "eq", "type"]);
  const start = base(below(5) > 0);
  const repeats = !below(3);
  /** For each line after the base: the statement that starts on it, and the list that it is in. */
  let lines;
  const format = (node, parent) => {
    if (!Array.isArray(node)) return node === quoted ? `"${node}"` : node;
    const isStatement = parent === tree || HOLDS_STATEMENTS.includes(parent[0]);
    if (isStatement) lines.push([node, parent]);
    return `${isStatement ? "\n" : ""}(${node.map((each) => format(each, node)).join(" ")})`;
  };
  return {
    repeats,
    text() {
      lines = [];
      return `${start.trimEnd()}${tree.map((node) => format(node, tree)).join("")}\n`;
    },
    /** Takes out the first of these lines that is not the base's, or else the last statement. Returns whether there was one. */
    takeOut(numbers) {
      const [node, parent] =
        numbers.map((line) => lines[line - start.split("\n").length]).find(Boolean) ?? lines.at(-1) ?? [];
      return parent?.splice(parent.indexOf(node), 1) !== undefined;
    },
  };
}

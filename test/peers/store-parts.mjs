// Not a comparison: draws the modules and the settings of a store, for stores.mjs.

const RANGE = "((s0) (s0))";
const TYPES = ["a_t", "b_t", "c_t", "d_t"];
const PORTS = [[80], [81], [80, 90], [85, 95], [1, 1023], [70, 100], [8000], [8000, 8100], [1, 65535]];
const NODES = [
  ["10.0.0.0", "255.0.0.0"],
  ["10.1.0.0", "255.255.0.0"],
  ["10.1.2.0", "255.255.255.0"],
  ["10.1.2.3", "255.255.255.255"],
  ["10.0.2.0", "255.0.255.0"],
  ["fe80::", "ffff::"],
  ["fe80:1::", "ffff:ffff::"],
];
const INTERFACES = ["eth0", "eth1", "eth*", "eth?", "e*", "lo"];
const PATTERNS = String.raw`/srv(/.*)? /srv/.* /srv/a(/.*)? /srv/(a|b)/.* /srv/(a|c)/.* /srv/a/x /srv/a\.b /srv/.*x /s.*
  /srv/[ab]/x /home/.* /tmp/.* HOME_DIR(/.*)? HOME_DIR/.+ HOME_DIR HOME_DIR/\.a(/.*)? HOME_DIR/.*x HOME_ROOT HOME_ROOT/.*
  HOME_ROOT/lost /tmp/t-%{USERNAME} /tmp/t-.* /run/%{USERID}(/.*)? /run/%{USERID}/x /tmp/u-USER HOME_DIR/%{USERNAME}`.split(
  /\s+/,
);
const KINDS = { any: "", file: "--", dir: "-d", symlink: "-l" };
const LOGINS = ["root", "daemon", "bin", "nobody-at-all", "%root", "%daemon"];

export const PATHS =
  `/srv /srv/a /srv/a/x /srv/b/x /srv/a.b /data/x /alias/a/x /home /home/lost /home/u /home/u/x /home/u/.a/y
  /root /root/x /root/.a /root/root /usr/sbin/.a /bin/x /tmp/t-u /tmp/t-root /tmp/t-bin /tmp/u-u /tmp/u-root /run/0/x /run/1 /run/77/x`.split(
    /\s+/,
  );
export const PEOPLE = [
  { login: "guest" },
  { login: "guest", groups: ["root", "daemon"] },
  { login: "root" },
  { login: "bin" },
];
export const CALLS = [
  ...[1, 75, 80, 81, 87, 92, 99, 8000, 8050, 9000].flatMap((port) => [
    ["port_sid", "tcp", port],
    ["port_sid", "udp", port],
    ["ibpkey_sid", "fe80::", port],
  ]),
  ...["10.1.2.3", "10.1.2.4", "10.1.3.1", "10.2.2.2", "10.3.3.3", "fe80:1::1", "fe80::1"].map((node) => [
    "node_sid",
    node,
  ]),
  ...["eth0", "eth1", "eth2", "eth22", "en", "lo"].map((name) => ["netif_sid", name]),
  ...[1, 2].map((port) => ["ibendport_sid", "mlx", port]),
];

const SIDS = "kernel security unlabeled fs file file_labels init any_socket port netif netmsg node".split(" ");
const baseModule = (mls) => `(mls ${mls}) (handleunknown deny) (policycap netif_wildcard)
(class process (transition dyntransition)) (class file (read write)) (classorder (process file))
(sensitivity s0) (sensitivityorder (s0)) (category c0) (category c1) (category c2) (categoryorder (c0 c1 c2))
(sensitivitycategory s0 (all)) (levelrange whole ((s0) (s0 (all)))) (mlsconstrain (file (write)) (dom h1 h2))
${[...TYPES, "none_t"].map((type) => `(type ${type})`).join(" ")} (typeattribute any) (typeattributeset any (all))
(typealias old_t) (typealiasactual old_t a_t) (allow any any (process (transition)))
(boolean p true) (boolean q false) (tunable t true) (tunable f false)
${["object_r", "system_r", "user_r", "staff_r"].map((role) => `(role ${role}) (roletype ${role} any)`).join(" ")}
${["system", "user", "staff"].map((name) => `(user ${name}_u) (userrole ${name}_u ${name}_r) (userrole ${name}_u object_r) (userrange ${name}_u whole)`).join("\n")}
(userlevel system_u (s0)) (userlevel user_u (s0)) (userlevel staff_u (s0 (c1)))
${SIDS.map((sid) => `(sid ${sid}) (sidcontext ${sid} (system_u object_r none_t ${RANGE}))`).join("\n")}
(sidorder (${SIDS.join(" ")})) (filecon "/.*" any (system_u object_r none_t ${RANGE}))
`;

export function drawStore({ below, pick, some }) {
  const mls = below(5) > 0;
  const rarely = (usual, ...others) => (below(60) ? usual : pick(others));
  const maybe = (odds, make) => (below(odds) ? [] : [make()]);
  const used = new Set();
  /** Statements for the same thing would nearly always clash. */
  const once = (key, text) => (used.has(key) && below(30) ? "" : used.add(key) && text);
  const context = () => `(system_u object_r ${pick([...TYPES, "old_t"])} ${pick([RANGE, RANGE, "whole"])})`;
  const label = () =>
    `system_u:object_r:${rarely(pick(TYPES), "gone_t")}${rarely(mls, !mls) ? pick([":s0", ":s0:c0,c1"]) : ""}`;
  const seuser = () => pick(["user_u", "staff_u", "system_u"]);
  const rule = () =>
    `(${pick(["allow", "dontaudit"])} ${pick(TYPES)} ${pick(TYPES)} (file (${pick(["read", "write"])})))`;
  const span = (ends) => (ends.length > 1 ? `(${ends.join(" ")})` : ends[0]);
  const labelled = (head, contexts = context()) => once(head, `(${head} ${contexts})`);
  const filecon = () => {
    const [pattern, kind] = [pick(PATTERNS), pick(["any", "any", ...Object.keys(KINDS)])];
    return once(
      pattern + (kind === "any" || used.has(pattern) || below(2) ? "" : kind),
      `(filecon "${pattern}" ${kind} ${rarely(context(), "()")})`,
    );
  };
  const statements = [
    rule,
    () => `(booleanif ${pick(["p", "q"])} (true ${rule()}))`,
    () => `(tunableif ${pick(["t", "f", "(and t (not f))"])} (true ${rule()}) (false ${rule()}))`,
    () => labelled(`portcon ${pick(["tcp", "udp"])} ${span(pick(PORTS))}`),
    () => labelled(`ibpkeycon fe80:: ${span(pick(PORTS))}`),
    () => labelled(`ibendportcon mlx ${pick([1, 2])}`),
    () => labelled(`nodecon (${pick(NODES).join(") (")})`),
    () => labelled(`netifcon ${pick(INTERFACES)}`, `${context()} ${context()}`),
    filecon,
    filecon,
    filecon,
    filecon,
    () => labelled(`selinuxuser ${pick(LOGINS.slice(0, 5))}`, `${seuser()} ${pick([RANGE, "whole"])}`),
    () => labelled(`userprefix ${seuser()}`, pick(["user", "staff", "staff_r", "user_r", "object_r"])),
    () => `(userrole ${seuser()} ${pick(["user_r", "staff_r"])})`,
    () => pick([rule(), rule(), rule(), "(type a_t)", "(typepermissive b_t)", '(typetransition a_t b_t file "n" c_t)']),
  ];
  const module = () => `${rule()}\n${some(1, 10, () => pick(statements)()).join("\n")}\n`;
  const records = (max, make) =>
    some(0, max, make).map((line) => rarely(line, `# ${line}`, ` ${line} `, line.slice(0, 9)));
  const range = () => rarely(pick(["s0", "s0-s0:c0.c2", "s0-s0:c1"]), "s0:c1-s0", "s9");
  const local = {
    "booleans.local": records(
      2,
      () => `${pick(["p", "q", "t", "gone"])}${pick(["=", " = "])}${rarely(pick([0, 1]), "true", "FALSE", 2, "on")}`,
    ),
    "ports.local": records(
      2,
      () => `portcon ${pick(["tcp", "udp"])} ${pick(PORTS.slice(0, -1)).join(pick(["-", " - "]))} ${label()}`,
    ).slice(below(2)),
    "pkeys.local": records(
      1,
      () =>
        `ibpkeycon fe80:: ${pick(PORTS)
          .map((key) => rarely(key, `0x${key.toString(16)}`))
          .join(" - ")} ${label()}`,
    ),
    "ibendports.local": records(1, () => `ibendportcon mlx ${pick([1, 2])} ${label()}`),
    "nodes.local": records(3, () => {
      const [address, mask] = pick(NODES);
      return `nodecon ${address.includes(":") ? "ipv6" : "ipv4"} ${address} ${mask} ${label()}`;
    }),
    "interfaces.local": records(2, () => `netifcon ${pick(INTERFACES)} ${label()} ${label()}`),
    "users.local": records(1, () => {
      const levels = rarely(mls, !mls)
        ? ` level s0 range ${rarely(pick(["s0-s0:c0.c2", range()]), "s0 - s0:c0.c2")}`
        : "";
      return `user ${pick(["user_u", "staff_u", "new_u", "a.new_u"])} roles ${rarely(pick(["{ user_r }", "{ user_r staff_r }", "staff_r"]), "gone_r")}${levels};`;
    }),
    "users_extra.local": records(1, () => `user ${seuser()} prefix ${pick(["user", "staff_r", "user_r"])};`),
    "seusers.local": records(
      2,
      () => `${pick([...LOGINS, "__default__"])}:${rarely(seuser(), "new_u")}${rarely(mls, !mls) ? `:${range()}` : ""}`,
    ),
    "file_contexts.local": records(
      2,
      () => `${pick(PATTERNS.slice(0, 12))} ${pick(Object.values(KINDS))} ${rarely(label(), "<<none>>")}`,
    ),
  };
  const names = ["m1", "m2", "m3"];
  return {
    modules: [
      {
        name: "base",
        priority: 100,
        text: baseModule(mls) + maybe(1, () => rarely(`(selinuxuserdefault ${seuser()} ${RANGE})`, "")),
      },
      ...some(1, 4, () => ({ name: pick(names), priority: pick([100, 200, 400]), text: module() })),
    ],
    disabled: maybe(4, () => pick(names)),
    flags: [...maybe(4, () => "disable_dontaudit"), ...maybe(4, () => "preserve_tunables")],
    local,
    settings: [
      ...maybe(3, () => `handle-unknown = ${pick(["allow", "deny", "reject"])}`),
      ...maybe(6, () => `multiple-decls=${pick(["true", "false"])}`),
      ...maybe(4, () => `policy-version = ${pick([24, 26, 30, 31, 33, 34])}`),
      ...maybe(4, () => `ignoredirs=${pick(["/root", "/bin;/usr/sbin", '"/root;/bin"'])}`),
      ...maybe(4, () => `usepasswd=${pick(["True", "False"])}`),
      ...maybe(8, () => "disable-genhomedircon = true"),
      ...maybe(8, () => "store-root = /stores"),
    ],
    substitutions: { ".subs": maybe(2, () => "/data /alias/a"), ".subs_dist": maybe(2, () => "/alias /srv") },
    added: { name: pick(["new", "new", ...names]), text: module() },
  };
}

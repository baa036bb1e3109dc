import { lstatSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mountAt, parseMountinfo } from "../../src/machine/live/mountinfo.ts";
import { machineFor } from "../support.ts";
import { domain, object, policyText, runningMachine } from "./support.ts";

const PAGE = "/srv/www/shop/index.html";
const onLinux = describe.runIf(process.platform === "linux");
const refused = ({ steps }) => steps.filter(({ allowed }) => !allowed).map(({ title }) => title);

onLinux("files", () => {
  test("a mislabelled folder on the way is found, and restorecon cures it in the simulation alone", () => {
    const machine = runningMachine();
    const server = machine.open();
    expect(server.can("nginx", "read", PAGE).allowed).toBe(true);
    machine.label("/srv/www/shop", "home_t");
    const result = server.can("nginx", "read", PAGE);
    expect(refused(result)).toEqual(["search /srv/www/shop"]);
    expect(result.fixes[0].commands).toEqual(["restorecon -Rv /srv/www/shop"]);
    server.apply(...result.fixes[0].changes);
    expect(server.can("nginx", "read", PAGE)).toMatchObject({ allowed: true, live: { by: "simulation" } });
    expect(machine.open().can("nginx", "read", PAGE).allowed).toBe(false);
  });

  test("symbolic links are followed and checked, but not one that is deleted", () => {
    const machine = runningMachine();
    machine.link("/srv/site", "/srv/www/current", "root_t");
    machine.link("/srv/www/current", "../www/shop", "home_t");
    machine.link("/srv/loop", "loop", "root_t");
    const server = machine.open();
    const result = server.can("nginx", "read", "/srv/site/index.html");
    expect(refused(result)).toEqual(["follow the link /srv/site", "follow the link /srv/www/current"]);
    expect(result.steps.at(-1).path).toBe(PAGE);
    expect(server.can("nginx", "delete", "/srv/site").checks.at(-1)).toMatchObject({
      class: "lnk_file",
      target: object("root_t"),
    });
    expect(() => server.can("nginx", "read", "/srv/loop")).toThrow("go in a circle");
  });

  test("a file that is not there has its default, and one with a lost label is unlabeled", () => {
    const machine = runningMachine();
    machine.label(PAGE, "gone_t");
    const server = machine.open();
    expect(server.can("nginx", "read", "/srv/www/new.html")).toMatchObject({
      allowed: true,
      notes: [expect.stringContaining("/srv/www/new.html does not exist")],
    });
    const lost = server.can("nginx", "read", PAGE);
    expect(lost.checks.at(-1).target).toBe(object("unlabeled_t"));
    expect(lost.fixes[0].commands[0]).toMatch(/^restorecon/);
  });

  test("levels as mcstransd shows them are read, or refused", () => {
    const machine = runningMachine();
    const server = machine.open();
    const target = (label: string) => {
      machine.label(PAGE, label);
      return server.check({ source: "pid:7", target: PAGE, class: "file", permissions: ["read"] }).target;
    };
    expect(target("u:object_r:content_t")).toBe(object("content_t"));
    expect(target("u:object_r:content_t:SystemHigh")).toBe("u:object_r:content_t:s0:c0,c1");
    expect(() => target("u:object_r:content_t:Top Secret")).toThrow("a name for its level");
  });

  test("on a mount that keeps no labels, restorecon is not advised, and a new file has the mount's label", () => {
    const machine = runningMachine();
    machine.mount(2, "/srv/www/shop", "rw", "nfs4", `rw,context="${object("nfs_t")}"`);
    for (const path of ["/srv/www/shop", PAGE]) machine.label(path, "nfs_t");
    const server = machine.open();
    const { fixes, checks } = server.can("nginx", "read", PAGE);
    expect(fixes.flatMap(({ commands }) => commands).join()).not.toContain("restorecon");
    expect(checks.map(({ mislabelled }) => mislabelled).join("")).toBe("");
    expect(server.can("nginx", "create", "/srv/www/shop/new").outcome.context).toBe(object("nfs_t"));
    expect(machine.ssim("label --check -p @live /srv").status).toBe(0);
  });

  test("a script and a nosuid mount are seen", () => {
    const machine = runningMachine("type_transition web_t content_t:process other_t;");
    machine.file("/srv/www/run", "content_t", "#! /bin/sh -e\n");
    const server = machine.open();
    const run = () => server.can("nginx", "run", "/srv/www/run");
    expect(run().steps.map(({ title }) => title)).toContain("open the interpreter /bin/sh");
    expect(run().outcome.context).toBe(domain("other_t"));
    machine.mount(2, "/srv", "rw,nosuid", "ext4", "rw,seclabel");
    expect(run().outcome.context).toBe(domain("web_t"));
    expect(server.exec("nginx", "/srv/www/run")).toMatchObject({ transition: false });
  });

  test("so are no_new_privs, and the kernel's settings for ports", () => {
    const machine = runningMachine("type_transition web_t content_t:process other_t;");
    machine.put("proc/7/status", "Name:\tnginx\nNoNewPrivs:\t1\nSeccomp:\t0\n");
    machine.put("proc/sys/net/ipv4/ip_local_port_range", "2000\t3000\n");
    machine.put("proc/sys/net/ipv4/ip_unprivileged_port_start", "0\n");
    const server = machine.open();
    expect([domain("web_t"), "nginx"].map((word) => server.can(word, "run", PAGE).outcome.context)).toEqual([
      domain("other_t"),
      domain("web_t"),
    ]);
    expect(server.exec("pid:7", PAGE).transition).toBe(false);
    const checked = (port: number) =>
      server.can("nginx", "listen", port).checks.flatMap(({ permissions }) => permissions.map(({ name }) => name));
    expect([80, 2500, 40000].map((port) => checked(port).includes("name_bind"))).toEqual([true, false, true]);
    expect(checked(80)).not.toContain("net_bind_service");
  });

  test("label --check walks the real folders, by the installed file contexts", () => {
    const machine = runningMachine();
    machine.label(PAGE, "home_t");
    const { status, stdout } = machine.ssim("label --check -p @live /srv");
    expect([status, stdout.split("\n")[0]]).toEqual([
      1,
      `Would relabel ${PAGE} from ${object("home_t")} to ${object("content_t")}`,
    ]);
  });
});

onLinux("processes", () => {
  test("pid:N, a program's name and its path are a process's context, and a type goes first", () => {
    const machine = runningMachine();
    machine.process(8, "a-program-with-a-long-name", "u:r:other_t:s0-s0:c1");
    machine.process(9, "web_t", domain("other_t"));
    const server = machine.open();
    const subject = (word: string) => server.can(word, "read", PAGE).subject;
    expect(["pid:7", "nginx", "/usr/sbin/nginx", "web_t"].map(subject)).toEqual([
      ...Array(3).fill(domain("web_t")),
      "web_t",
    ]);
    expect(subject("a-program-with-a-long-name")).toBe("u:r:other_t:s0-s0:c1");
    const signal = server.check({ source: "nginx", target: "pid:1", class: "process", permissions: ["signal"] });
    expect(signal).toMatchObject({
      target: domain("kernel_t"),
      notes: [expect.stringContaining("nginx is running (pid 7)"), expect.any(String)],
    });
  });

  test("one that has gone, or a name with two contexts, is refused", () => {
    const machine = runningMachine();
    machine.process(8, "nginx", domain("other_t"));
    const server = machine.open();
    expect(() => server.can("nginx", "read", PAGE)).toThrow(`pid:7 (${domain("web_t")}), pid:8 (${domain("other_t")})`);
    rmSync(join(machine.root, "proc/8/attr"), { recursive: true });
    expect(() => server.can("pid:8", "read", PAGE)).toThrow("cannot be read");
    rmSync(join(machine.root, "proc/8"), { recursive: true });
    expect(() => server.can("pid:8", "read", PAGE)).toThrow("there is no process 8");
  });
});

test("pid:N on any other policy says what it takes", () => {
  expect(() => machineFor().server.label("pid:1")).toThrow("takes -p @live");
});

onLinux("logs", () => {
  test("a record's name and inode lead to the folder, which is judged again once it is relabelled", () => {
    const machine = runningMachine();
    machine.file("/home/shop/", "home_t");
    machine.label("/srv/www/shop", "home_t");
    const [server, log] = [machine.open(), machine.denial("/srv/www/shop", "home_t", "search")];
    expect(server.why(log)[0].fixes[0].commands).toEqual(["restorecon -Rv /srv/www/shop"]);
    machine.label("/srv/www/shop", "content_t");
    expect(server.why(log)).toMatchObject([{ allowed: true, target: object("content_t") }]);
  });

  test("the fix reaches a mislabelled folder above the file", () => {
    const machine = runningMachine();
    const page = "/srv/www/shop/en/index.html";
    machine.file(page, "home_t");
    machine.label("/srv/www/shop/en", "content_t");
    machine.label("/srv/www/shop", "home_t");
    const [{ fixes, notes }] = machine.open().why(machine.denial(page, "home_t", "open"));
    expect(fixes[0].commands).toEqual(["restorecon -Rv /srv/www/shop"]);
    expect(notes.join()).toContain("may not search /srv/www/shop:");
  });

  test("another file of that path, such as a container's, keeps its logged label", () => {
    const machine = runningMachine();
    const inode = lstatSync(join(machine.root, PAGE)).ino + 1000;
    const log = machine.denial(PAGE, "secret_t", "open", inode).replace('name="index.html"', `path="${PAGE}"`);
    expect(machine.open().why(log)).toMatchObject([{ allowed: false, target: object("secret_t") }]);
  });

  test("a port that has been labelled since is judged again", () => {
    const machine = runningMachine();
    machine.load(
      policyText("allow web_t content_t:tcp_socket name_bind;")
        .replace("class filesystem\n", "class filesystem class tcp_socket\n")
        .replace("{ associate }", "{ associate } class tcp_socket { name_bind }"),
    );
    const log = `avc: denied { name_bind } for pid=7 comm="nginx" src=80 scontext=${domain("web_t")} tcontext=${object("fs_t")} tclass=tcp_socket`;
    expect(machine.open().why(log)).toMatchObject([{ allowed: true, target: object("content_t") }]);
  });
});

describe("mountinfo", () => {
  const TEXT = `30 20 0:5 / /var/lib/a rw - tmpfs tmpfs rw,seclabel
20 1 253:0 / / rw shared:1 - xfs /dev/mapper/root rw,seclabel
31 20 0:6 / /var rw,nosuid master:2 shared:3 - xfs /dev/vdb rw,seclabel
32 31 0:7 / /var/my\\040disk rw - vfat /dev/vdc rw,context="u:object_r:f_t:s0:c0,c1",utf8`;

  test("a later mount hides those below its place", () => {
    const at = (path: string) => mountAt(parseMountinfo(TEXT), path);
    expect(["/etc", "/var/lib/a/b", "/various"].map((path) => at(path).source)).toEqual([
      "/dev/mapper/root",
      "/dev/vdb",
      "/dev/mapper/root",
    ]);
    expect(at("/var/my disk/a")).toMatchObject({ seclabel: false, nosuid: false, context: "u:object_r:f_t:s0:c0,c1" });
  });

  test("no damage makes it throw or loop", () => {
    const edits = fc.array(
      fc.tuple(fc.nat(TEXT.length), fc.nat(3), fc.constantFrom("", " ", "\n", "20", '"', "\\", " - ")),
    );
    fc.assert(
      fc.property(edits, (all) => {
        const text = all.reduce((each, [at, cut, put]) => each.slice(0, at) + put + each.slice(at + cut), TEXT);
        expect(mountAt(parseMountinfo(text), "/var/lib/a")?.path ?? "/").toMatch(/^\/(var(\/lib(\/a)?)?)?$/);
      }),
      { seed: 20 },
    );
  });
});

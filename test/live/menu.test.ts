import { appendFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { Machine } from "../../src/machine/machine.ts";
import { MenuController } from "../../src/ui/menu.tsx";
import { Session } from "../../src/ui/session.ts";
import { press, resize } from "../ui/drive.tsx";
import { ask } from "../ui/support.ts";
import { domain, object, policyText, runningMachine } from "./support.ts";

const [PAGE, LOG] = ["/srv/www/shop/index.html", "var/log/audit/audit.log"];

function start() {
  const menu = new MenuController(
    new Session(new Machine(loadPolicy("@live", { onNotice: (text) => menu.say(text) }))),
  );
  resize(menu, 110, 40);
  return menu;
}

function polled(menu: MenuController) {
  menu.poll();
  menu.poll();
  return press(menu);
}

const header = (screen: string) => screen.split("\n")[0];

describe.runIf(process.platform === "linux")("the menu on @live", () => {
  test("the header has the mode, and the answer follows the kernel", () => {
    const machine = runningMachine();
    const menu = start();
    const screen = ask(menu, `pid:7 ${object("home_t")} file read`);
    expect([header(screen), screen]).toEqual([
      expect.stringContaining("@live enforcing"),
      expect.stringContaining("DENIED"),
    ]);
    machine.set({ enforcing: false });
    expect(polled(menu)).toMatch(/@live permissive.*enforces no denial.*The kernel is now permissive/s);
    machine.load(policyText("", true));
    expect(polled(menu)).toMatch(/ALLOWED.*booleans have changed: homes=on/s);
  });

  test("a what-if forks it, and undoing that joins it again", () => {
    const machine = runningMachine();
    machine.label(PAGE, "home_t");
    const menu = start();
    expect(ask(menu, `nginx read ${PAGE}`)).toMatch(/NO .*restorecon -Rv/s);
    expect(press(menu, "1")).toMatch(/^.*forked into simulation.*\n(.*\n)*.*YES/);
    expect(header(press(menu, "u"))).not.toContain("forked");
    expect(new Set(machine.written)).toEqual(new Set(["access"]));
  });

  test("recent denials are grouped, followed through a rotation, and explained", () => {
    const machine = runningMachine();
    machine.label("/srv/www/shop", "home_t");
    machine.put(LOG, machine.denial("/srv/www/shop", "home_t", "search").repeat(3));
    const menu = start();
    expect(press(menu, "V", "enter")).toMatch(/web_t → home_t:dir search +nginx · shop · 3 times/);
    appendFileSync(join(machine.root, LOG), machine.denial(PAGE, "secret_t", "read"));
    polled(menu);
    press(menu, "down", "down");
    renameSync(join(machine.root, LOG), join(machine.root, `${LOG}.1`));
    machine.put(LOG, machine.denial(PAGE, "nfs_t", "read").replace('"nginx"', "1B5B324A"));
    const screen = polled(menu);
    expect(screen).toMatch(/nfs_t:file.*\n.*secret_t:file.*\n❯.*home_t:dir/);
    expect(screen).toContain("\\x1b[2J");
    expect(press(menu, "enter")).toContain("restorecon -Rv /srv/www/shop");
  });

  test("with no log, it says so and stays where it is", () => {
    runningMachine();
    expect(press(start(), "V", "enter")).toMatch(/there is no .*audit\.log.*paste\s+the\s+denials/s);
  });

  test("without the copy, every entry opens or says what it lacks, and the kernel is still asked", () => {
    runningMachine().set({ errors: { policy: "EACCES" } });
    const menu = start();
    expect(ask(menu, `nginx read ${PAGE}`)).toMatch(/policy unreadable.*YES/s);
    press(menu, "tab");
    expect(ask(menu, `compute_av pid:7 ${object("content_t")} file`)).toContain("getattr open read");
    press(menu, "tab");
    expect(ask(menu, `${domain("web_t")} ${PAGE} file write`)).toContain("DENIED");
    // Those three write files.
    for (const { key } of menu.entries.filter(({ key }) => !"LES".includes(key))) {
      menu.act(() => menu.home());
      expect(press(menu, key, "a", "tab", "enter")).toMatch(/^ ssim @live/);
      expect(menu.notice?.text ?? "").not.toContain("internal error");
    }
  });
});

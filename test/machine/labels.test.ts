// The labels are those of selabel_lookup 3.4 and 3.11 on the same lines.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runAssertions } from "../../src/assertions/run.ts";
import { loadPolicy } from "../../src/loader/load.ts";
import { labelPath } from "../../src/machine/file-contexts/lookup.ts";
import { readFileContexts } from "../../src/machine/file-contexts/read.ts";
import { Machine } from "../../src/machine/machine.ts";
import { explainExec } from "../../src/query/operations/exec.ts";
import { scopeOf } from "../../src/query/scope.ts";
import { ask, folderWith, policyText, SAVED_AS, ssim } from "../support.ts";

const r = String.raw;
/** Writes each `@NAME` out as a context of that type. */
const written = (text: string) => text.replace(/@(\w+)/g, "u:object_r:$1:s0");

/** `beside` has the other files, by their endings. */
function labeller(lines: string[], beside: Record<string, string> = {}) {
  const files = Object.entries({ "": lines.join("\n"), ...beside }).map(([end, text]) => [`fc${end}`, written(text)]);
  const contexts = readFileContexts([join(folderWith(Object.fromEntries(files)), "fc")]);
  const label = (path: string, kind?: string) => labelPath(contexts, path, kind);
  const type = (path: string, kind?: string) => label(path, kind).context?.split(":")[2] ?? "none";
  return { label, type, types: (...paths: string[]) => paths.map((path) => type(path)).join(" ") };
}

describe("precedence", () => {
  test("the last pattern wins, however short, and the others are listed in order", () => {
    const { label } = labeller(["/a/b/c/.* @deep", "/a/.* @middle", "/.* @top", "/b/.* @other"]);
    expect(label("/a/b/c/d")).toMatchObject({ matches: [{ line: 3 }, { line: 2 }, { line: 1 }], warnings: undefined });
  });

  test(".local beats .homedirs beats the main file, but no pattern beats a plain path", () => {
    const { types } = labeller([r`/a/x\.y @plain`, "/.* @main"], {
      ".homedirs": "/[ab]/.* @home",
      ".local": "/a/.* @local",
    });
    expect(types("/a/x.y", "/a/z", "/b/z", "/c")).toBe("plain local home main");
  });

  test.each(
    Object.entries({
      file: "--",
      dir: "-d",
      lnk_file: "-l",
      chr_file: "-c",
      blk_file: "-b",
      sock_file: "-s",
      fifo_file: "-p",
    }),
  )("a line for a %s counts for that kind, and when no kind is named", (kind, flag) => {
    const { type } = labeller(["/.* @any", `/a.* ${flag} @own`]);
    expect([type("/a", kind), type("/a"), type("/a", kind === "dir" ? "file" : "dir")]).toEqual(["own", "own", "any"]);
  });

  test("an outer alternative is tried only within the pattern's first folder", () => {
    expect(labeller(["/.* @no", "/a/x|y @yes", "/b|z @yes"]).types("/a/xx", "/a/y", "/c/y", "/c/z")).toBe(
      "yes yes no yes",
    );
  });

  test.each([
    [
      "two lines for one plain path",
      ["/a @first", "/a @last"],
      "/a",
      "last",
      /3\.11 gives \/a u:object_r:first:s0, by .*fc:1$/,
    ],
    [
      "<<none>> in a deeper folder",
      ["/a/b/.* <<none>>", "/a/.* @late"],
      "/a/b/c",
      "late",
      /3\.11 gives .* <<none>>, by/,
    ],
    ["a repeated slash", ["/.* @top", "/a/b/* @own"], "/a/b", "own", /3\.11 gives .*:top:/],
    ["an escape as the only pattern", [r`/a/\d @digit`, "/a/.* @late"], "/a/1", "digit", /3\.11 gives .*:late:/],
    ["a final newline", ["/a @own"], "/a\n", "own", /3\.11 gives \/a\n no label/],
    ["an escape in the first folder", ["/.* @top", r`/a\-b/.* @own`], "/a-b/c", "own", /3\.4 gives .*:top:/],
  ])("where releases disagree, a warning has the other's answer: %s", (_, lines, path, wanted, warning) => {
    const { label, type } = labeller(lines);
    expect([type(path), label(path).warnings]).toEqual([wanted, [expect.stringMatching(warning)]]);
  });
});

describe("paths", () => {
  test("are bytes", () => {
    const { types } = labeller([r`/a/caf\xc3\xa9 @hex`, "/b/caf.. @two", "/c/caf. @one"]);
    expect(types("/a/café", "/b/café", "/c/café")).toBe("hex two none");
  });

  test("lose doubled and final slashes, but keep their dots", () => {
    const { label, types } = labeller(["/ @root", "/a/b @b", "/c/.* @c"]);
    expect(types("//", "//a///b//", "/c/../a/b")).toBe("root b c");
    expect(label("/c/../a/b").warnings).toEqual([expect.stringContaining("restorecon first resolves")]);
    expect(label("/c/..d").warnings).toBeUndefined();
  });

  test("are substituted once by the last line that fits, locally and then by the distribution", () => {
    const { label } = labeller(["/.* @any"], {
      ".subs": "/a/b /early\n/a /d more words\n#/e /no\n/alone\n/jail /\n/d /again",
      ".subs_dist": "/d/b /dist\n/slash/ /no",
    });
    const paths = ["/a/b/c", "/a", "/ab", "/e", "/alone", "/jail", "/jail/x", "/slash/x"];
    expect(paths.map((path) => label(path).substituted ?? "same").join(" ")).toBe(
      "/dist/c /d same same same / /x same",
    );
  });
});

describe("lines", () => {
  test("may have comments in any language, and words after a third field", () => {
    expect(labeller(["  # café", "", "\t/a\t--\v@own # café"]).label("/a")).toMatchObject({
      context: written("@own"),
      warnings: undefined,
    });
  });

  test.each(Object.entries(SAVED_AS))("may be saved with %s", (_, save) => {
    const file = join(folderWith({ fc: save(written("# café\n/a @own\n")) }), "fc");
    expect(labelPath(readFileContexts([file]), "/a")).toMatchObject({ context: written("@own"), warnings: undefined });
  });

  test.each([
    ["/café @x", r`'é' is not ASCII (a pattern can have \xc3\xa9)`],
    ["/b @x # note", "a comment can follow a context only on a line with a file type"],
    ["/b\u00a0@x", "a blank is not ASCII"],
    [`/${"b".repeat(65534)} @x`, "a field is longer than 65534 bytes"],
  ])("that libselinux refuses are named, whichever path is asked about: %#", (line, fault) => {
    expect(labeller(["/a @own"], { ".local": `\n${line}` }).label("/a")).toMatchObject({
      warnings: [expect.stringContaining(`fc.local:2: ${fault}; libselinux refuses this line`)],
      refusedLine: { line: 2 },
    });
  });

  test.each(["/b", "/b -x @x", "/b --", "/b c @x", "/b x_t"])("that have no clear meaning are errors: %s", (line) => {
    expect(() => labeller(["/a @own", line])).toThrow(/fc:2.*expected a pattern/);
  });

  test("give at most twenty warnings", () => {
    const { warnings } = labeller(Array(50).fill("/é @x")).label("/a");
    expect([warnings?.length, warnings?.at(-1)]).toEqual([21, "further warnings are left out"]);
  });
});

describe("a pattern that cannot be matched", () => {
  test.each([
    ["/a/(b", "is not valid in PCRE2", 1],
    [`/a/${".".repeat(4093)}`, "is longer than the 4095 bytes", 1],
    ["/a/(b(?1)?)", "has a call of a group", 0],
  ])("is refused by line wherever it could win: %#", (pattern, reason, warned) => {
    const { label, types } = labeller(["/.* @top", `${pattern} @odd`, "/a/late.* @late"]);
    expect(() => label("/a/b")).toThrow(new RegExp(`fc:2: the pattern .* ${reason}`));
    expect(types("/b", "/a/late")).toBe("top late");
    expect(label("/b").warnings ?? []).toHaveLength(warned);
  });

  test.each([
    ["(a*)*b"],
    [r`(\b|\B|)`.repeat(400)],
    [`${"a?".repeat(2000)}b`],
    [`${"(".repeat(249)}a*${")*".repeat(249)}b`],
  ])("within the steps is refused by line: %#", (pattern) => {
    expect(() => labeller([`/${pattern} @x`]).label(`/${"a".repeat(60)}`)).toThrow(/fc:1: .* 10 million steps/);
  });

  test("shares the steps with the other lines", () => {
    const path = `/${"a".repeat(16)}`;
    expect(labeller(["/(a*)*b @x"]).type(path)).toBe("none");
    expect(() => labeller(Array(100).fill("/(a*)*b @x")).type(path)).toThrow("10 million steps");
  });
});

describe("elsewhere", () => {
  const installed = (text: string) => folderWith({ "policy.conf": policyText(), file_contexts: written(text) });
  const outcome = (contexts: string, line: string) =>
    runAssertions(new Machine(loadPolicy(installed(contexts))), line)[0];

  test.each([
    ["label /a fiel -> f_t", "'fiel' is no kind of file"],
    ["label /a process -> f_t", "'process' is no kind of file"],
    ["label “/a” -> <<none>>", "is not an absolute path"],
    ["label a -> <<none>>", "is not an absolute path"],
  ])("the assertion %s is a mistake", (line, reason) => {
    expect(outcome("/a @f_t", line)).toMatchObject({ status: "error", message: expect.stringContaining(reason) });
  });

  test("no label assertion holds on a file that libselinux would not open", () => {
    expect(outcome("/a @f_t", "label /a -> f_t").status).toBe("pass");
    expect(outcome("/a @f_t\n/é @f_t", "label /a -> f_t")).toMatchObject({
      status: "error",
      message: expect.stringContaining("file_contexts:2: libselinux refuses"),
    });
  });

  test("a question about a path has the warnings as notes", () => {
    const machine = new Machine(loadPolicy(installed("/a @f_t\n/é @f_t")));
    const note = expect.stringContaining("file_contexts:2: 'é' is not ASCII");
    expect(ask(machine, "a_t /a file read").notes).toContainEqual(note);
    expect(explainExec(scopeOf(machine), { source: "a_t", file: "/a" }).notes).toContainEqual(note);
  });

  test("the command warns once, on stderr", () => {
    expect(ssim("label --file-contexts file_contexts /a /b", { cwd: installed("/a @f_t # note") })).toEqual({
      status: 0,
      stdout: written("/a\t@f_t\n/b\t<<none>>\n"),
      stderr: expect.stringMatching(/^ssim: warning: file_contexts:1: a comment .*\n$/),
    });
  });
});

import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, root, ssim } from "./support.ts";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(join(root, page), "utf8");
const blocks = (language: string) =>
  pages.flatMap((page) =>
    Array.from(textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm")), ([, body]) => body),
  );

// An example shows all that its command prints, but for the lines that a lone … stands for.
test.each(
  blocks("console")
    .flatMap((block) => block.split(/^\$ ssim /m).slice(1))
    .map((example) => example.trimEnd().split("\n")),
)("ssim %s", (command, ...shown) => {
  const { stdout } = ssim(command, { env: { SSIM_HOME: folderWith() } });
  const pattern = shown
    .map((line) => (line === "…" ? "(?:.*\\n)+" : `${line.replace(/[^\w\s]/g, "\\$&")}\\n`))
    .join("");
  expect(`${stdout.trimEnd()}\n`).toMatch(new RegExp(`^${pattern}$`));
});

test.each(blocks("js"))("program %# prints what its comments say", (program) => {
  const printed = execFileSync(process.execPath, ["--input-type=module"], {
    cwd: root,
    input: program,
    encoding: "utf8",
  });
  expect(printed.trimEnd().split("\n")).toEqual(Array.from(program.matchAll(/; \/\/ (.*)/g), ([, line]) => line));
});

test("every link leads to a file, and the README links to every page", () => {
  const links = (page: string) =>
    Array.from(textOf(page).matchAll(/\]\(([^)#]+)/g), ([, path]) => join(root, dirname(page), path));
  expect(pages.flatMap(links).filter((path) => !existsSync(path))).toEqual([]);
  expect(pages.slice(1).filter((page) => !links("README.md").includes(join(root, page)))).toEqual([]);
});

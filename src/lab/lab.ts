// A lab's folder: lab.yaml, beside a policy.
import { basename, dirname, join } from "node:path";
import { parse } from "yaml";
import { SsimError } from "../base/errors.ts";
import { unknownName } from "../base/suggest.ts";
import { exists, isFolder, listFolder, packagePath, readText } from "../io/files.ts";
import type { BooleanValues, Change } from "../machine/change.ts";
import { fields, flag, formatVersion, listOf, mapOf, orElse, type Shape, text } from "./shape.ts";

const LAB_FORMAT = 1;
const MAX_LAB_CHARACTERS = 1_000_000;

interface Edit {
  readonly add: readonly string[];
  readonly remove: readonly string[];
  readonly booleans: BooleanValues;
}

/** It has one of `predict`, `cause` and `goals`. */
export interface Step {
  /** Progress is saved under it, so that steps can be added and moved. */
  readonly id: string;
  readonly text: string;
  readonly predict?: string;
  readonly choices?: readonly string[];
  readonly cause?: string;
  readonly goals?: string;
  readonly solution?: readonly Change[];
  readonly overbroad?: readonly Change[];
  readonly hints: readonly string[];
  readonly picture?: string;
  /** The lesson, shown once the step is solved. */
  readonly after?: string;
}

export interface Lab {
  readonly folder: string;
  readonly format: number;
  readonly name: string;
  readonly title: string;
  readonly story: string;
  /** Statements that the student starts with, and may remove. */
  readonly local: readonly string[];
  readonly steps: readonly Step[];
}

const name: Shape<string> = (value, place) => {
  if (/^[a-z][a-z\d_-]{0,63}$/.test(text(value, place))) return value as string;
  throw new SsimError(`${place} should be a short word of small letters, digits, - and _`);
};
const texts = orElse(listOf(text), []);
const maybe = orElse(text, undefined);
const edit = fields<Edit>({ add: texts, remove: texts, booleans: orElse(mapOf(flag), {}) });

const changes: Shape<readonly Change[]> = (value, place) => {
  const { add, remove, booleans } = edit(value, place);
  return [
    ...remove.map((statement): Change => ({ kind: "remove", statement })),
    ...add.map((statement): Change => ({ kind: "add", statement })),
    { kind: "booleans", values: booleans },
  ];
};

const step: Shape<Step> = (value, place) => {
  const read = fields<Step>({
    id: name,
    text,
    predict: maybe,
    choices: orElse(listOf(text, 8), undefined),
    cause: maybe,
    goals: maybe,
    solution: orElse(changes, undefined),
    overbroad: orElse(changes, undefined),
    hints: texts,
    picture: maybe,
    after: maybe,
  })(value, place);
  if ([read.predict, read.cause, read.goals].filter(Boolean).length !== 1)
    throw new SsimError(`${place} needs exactly one of predict, cause and goals`);
  if (read.predict && !read.choices && !read.predict.startsWith("check "))
    throw new SsimError(`${place} needs choices for its prediction`);
  return read;
};

export function readLab(folder: string): Lab {
  const file = join(folder, "lab.yaml");
  const source = readText(file);
  if (source.length > MAX_LAB_CHARACTERS)
    throw new SsimError(`${file} is longer than ${MAX_LAB_CHARACTERS} characters`);
  let data: unknown;
  try {
    data = parse(source, { logLevel: "error" });
  } catch (error) {
    throw new SsimError(`${file}: ${(error as Error).message.trimEnd()}`);
  }
  const lab = fields<Omit<Lab, "folder">>({
    format: formatVersion(LAB_FORMAT),
    name,
    title: text,
    story: text,
    local: texts,
    steps: listOf(step, 100),
  })(data, file);
  const twice = lab.steps.find(({ id }, i) => lab.steps.findIndex((other) => other.id === id) !== i);
  if (twice || !lab.steps.length)
    throw new SsimError(`${file}: ${twice ? `two steps have the id '${twice.id}'` : "there are no steps"}`);
  return { ...lab, folder };
}

export function bundledLabs(): Lab[] {
  return listFolder(packagePath("labs")).map((folder) => readLab(packagePath("labs", folder)));
}

export function isLabFolder(path: string): boolean {
  return exists(join(path, "lab.yaml"));
}

/** A lab by its folder, or a bundled one by its name or number. */
export function findLab(word: string): Lab {
  if (basename(word) === "lab.yaml") return readLab(dirname(word));
  if (isLabFolder(word)) return readLab(word);
  const labs = bundledLabs();
  const lab = labs.find((each, i) => word === each.name || word === String(i + 1));
  if (lab) return lab;
  if (isFolder(word)) throw new SsimError(`${word} is a folder with no lab.yaml in it`);
  const names = labs.map((each) => each.name);
  throw unknownName(`there is no lab '${word}'`, word, names, "'ssim lab' lists them");
}

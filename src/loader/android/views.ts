// Each partition's policy is first compiled by itself, and sees only some of the others' names.
import { SsimError } from "../../base/errors.ts";
import type { Origin } from "../../policy/origin.ts";
import { parseConf } from "../conf/parse.ts";
import { declarationsOf, type Space, spaceOf, UseVisitor } from "../conf/uses.ts";
import { locateError, Problems } from "../link/problems.ts";
import { type Source, SourceMap } from "../link/source.ts";
import type { AndroidSource } from "./source.ts";

interface Use {
  readonly at: number;
  readonly name: string;
}

class UnseenTypes extends UseVisitor {
  readonly found: Use[] = [];

  constructor(private readonly declared: ReadonlySet<string>) {
    super();
  }

  protected name(at: number, space: Space, name: string): void {
    if (space === "type" && !this.declared.has(name)) this.found.push({ at, name });
  }

  protected permissions(): void {}
}

function* faultsIn(sources: readonly Source[], explain: (name: string) => string): Generator<string> {
  const problems = new Problems(new SourceMap());
  const { blocks } = parseConf(
    sources.map((source) => problems.sources.add(source)),
    problems,
  );
  try {
    problems.stopOnErrors();
  } catch (error) {
    if (!(error instanceof SsimError)) throw error;
    yield `${error.message}\nThis parses only with the macros of files that its partition does not see.`;
    return;
  }
  const [{ statements, others }] = blocks;
  const types = others.flatMap(declarationsOf).filter((each) => spaceOf(each) === "type");
  const uses = new UnseenTypes(new Set(types.map(({ name }) => name)));
  for (const statement of statements) uses.visit(statement);
  const said = new Set<string>();
  for (const { at, name } of uses.found) {
    const { source, offset } = problems.sources.find(at);
    // One call of a macro uses a name many times.
    const key = `${source.file} ${source.locate(offset).line} ${name}`;
    if (said.size < said.add(key).size)
      yield locateError(source, offset, new SsimError(`unknown type '${name}': ${explain(name)}`, { subject: name }))
        .message;
  }
}

/** The uses of types and attributes that the whole policy has, but not the partition that uses them. */
export function* visibilityFaults(
  source: AndroidSource,
  declaredAt: (name: string) => Origin | undefined,
): Generator<string> {
  const where = (name: string): string => {
    const origin = declaredAt(name);
    return origin ? ` (${origin.file}:${origin.line})` : "";
  };
  const isPublic = (name: string): boolean => source.folderOf(declaredAt(name)?.file ?? "")?.isPublic === true;
  const level = source.definitions.target_board_api_level;
  yield* faultsIn(source.expandVendorView(), (name) =>
    isPublic(name)
      ? `a vendor does not see it at board API level ${level}${where(name)}`
      : `it is private${where(name)}, and a vendor's policy sees only the public folders`,
  );
  const own = source.folders.filter(({ partition }) => partition === "system");
  const extended = source.folders.filter(({ partition }) => partition !== "vendor");
  for (const folders of own.length < extended.length ? [own, extended] : [own])
    yield* faultsIn(
      source.expand(folders),
      (name) => `it is a later partition's${where(name)}, which this one is built without`,
    );
}

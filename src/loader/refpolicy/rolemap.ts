// Until 2011, the build called each module's per-role template once for every line of the rolemap.
import { SsimError } from "../../base/errors.ts";
import type { Origin } from "../../policy/origin.ts";
import type { Inputs } from "../input/inputs.ts";
import { type Excerpt, Source } from "../link/source.ts";
import type { M4 } from "../m4/m4.ts";

const MAX_ROLES = 100;
/** The second is the name that they had until 2006. */
const TEMPLATES = ["per_role_template", "per_userdomain_template"];

/** Text that the build makes of a line of the rolemap, and that is cited as that line. */
class RoleCall extends Source {
  constructor(
    private readonly rolemap: Source,
    private readonly offset: number,
    text: string,
  ) {
    super(rolemap.file, Buffer.from(text, "latin1"));
  }

  override locate(): Origin {
    return this.rolemap.locate(this.offset);
  }

  override excerpt(): Excerpt {
    return this.rolemap.excerpt(this.offset);
  }
}

export class Rolemap {
  private readonly text: Source;
  private readonly lines: RegExpExecArray[];

  /** `m4` has the build's parameters and nothing else. */
  constructor(inputs: Inputs, m4: M4, path: string) {
    this.text = m4.expand(inputs.source(path));
    this.lines = [...this.text.bytes.toString("latin1").matchAll(/^([ \t]*)([A-Za-z]\S*)[ \t]*(\S*)[ \t]*(\S*)/gm)];
    if (this.lines.length > MAX_ROLES) throw new SsimError(`${path} has more than ${MAX_ROLES} roles`);
  }

  /** What is appended to these modules, which are built together, and which `m4` has read. */
  callsFor(m4: M4, modules: readonly string[]): Source[] {
    const templates = TEMPLATES.flatMap((ending) => modules.map((name) => `${name}_${ending}`)).filter((name) =>
      m4.isDefined(name),
    );
    if (!templates.length) return [];
    return this.lines.map(({ index, 1: indent, 2: role, 3: prefix, 4: domain }) => {
      const calls = templates.map((name) => `${name}(${prefix},${domain},${role})\n`);
      return new RoleCall(
        this.text,
        index + indent.length,
        `gen_require(type ${domain}; role ${role};)\n${calls.join("")}`,
      );
    });
  }
}

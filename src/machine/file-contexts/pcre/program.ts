// A pattern as instructions for the matcher.

import { ANY_BYTE, byteRange, wordsOf } from "./byte-sets.ts";
import { fixedLength } from "./measure.ts";
import type { Anchor, Group, Node, Pattern, Repeat } from "./syntax.ts";

export type Instruction =
  | { readonly op: "text"; readonly text: string }
  /** From `min` to `max` bytes of a set. */
  | {
      readonly op: "run";
      readonly words: readonly number[];
      readonly min: number;
      readonly max: number;
      readonly lazy: boolean;
    }
  | { readonly op: "anchor"; readonly anchor: Anchor }
  /** Tries the next instruction and then `to`, or the other way round if it is lazy. */
  | { readonly op: "fork"; to: number; readonly lazy: boolean }
  | { readonly op: "jump"; to: number }
  /** Keeps the position in a register. */
  | { readonly op: "mark"; readonly register: number }
  /** Ends a round that began at the position in `register`. After an empty round there is no other. */
  | { readonly op: "loop"; readonly register: number; readonly to: number; readonly lazy: boolean }
  /** Ends a group that began at the position in `register`. Group N's text is between registers 2N and 2N + 1. */
  | { readonly op: "capture"; readonly register: number; readonly group: number }
  /** The text of the first of these groups that has matched. */
  | { readonly op: "reference"; readonly groups: readonly number[]; readonly caseless: boolean }
  /** Takes the first way in which what follows matches, up to its own `done`, and goes on at `to`. */
  | { readonly op: "once"; to: number; readonly advances: boolean; readonly negated: boolean }
  | { readonly op: "back"; readonly length: number }
  | { readonly op: "done" };

export type Program = readonly Instruction[];

class Assembler {
  readonly code: Instruction[] = [];
  private registers: number;

  constructor(private readonly pattern: Pattern) {
    this.registers = 2 * (pattern.captures + 1);
  }

  add<T extends Instruction>(instruction: T): T {
    this.code.push(instruction);
    return instruction;
  }

  node(node: Node): void {
    if (node.kind === "group") this.group(node);
    else if (node.kind === "repeat") this.repeat(node);
    else if (node.kind === "anchor") this.add({ op: "anchor", anchor: node.anchor });
    else if (node.kind === "reference") {
      const { group, caseless } = node;
      const groups = typeof group === "number" ? [group] : (this.pattern.names.get(group) ?? []);
      this.add({ op: "reference", groups, caseless });
    } else this.repeat({ kind: "repeat", body: node, min: 1, max: 1, lazy: false });
  }

  private sequence(nodes: readonly Node[]): void {
    let text = "";
    for (const [i, node] of nodes.entries()) {
      if (node.kind === "byte") text += String.fromCharCode(node.byte);
      else this.node(node);
      if (!text || nodes[i + 1]?.kind === "byte") continue;
      this.add({ op: "text", text });
      text = "";
    }
  }

  private branches({ form, branches }: Group): void {
    const exits: { to: number }[] = [];
    branches.forEach((branch, i) => {
      const fork = i < branches.length - 1 ? this.add({ op: "fork", to: 0, lazy: false }) : undefined;
      if (form === "behind") this.add({ op: "back", length: fixedLength(branch) });
      this.sequence(branch);
      if (!fork) return;
      exits.push(this.add({ op: "jump", to: 0 }));
      fork.to = this.code.length;
    });
    for (const exit of exits) exit.to = this.code.length;
  }

  private group(group: Group): void {
    const { form, capture, negated = false } = group;
    if (form !== "plain") {
      const once = this.add({ op: "once", to: 0, advances: form === "atomic", negated });
      this.branches(group);
      this.add({ op: "done" });
      once.to = this.code.length;
    } else if (capture && this.pattern.hasReferences) {
      const { register } = this.add({ op: "mark", register: this.registers++ });
      this.branches(group);
      this.add({ op: "capture", register, group: capture });
    } else this.branches(group);
  }

  /** As in PCRE2, a counted group is written out, and only the last copy of an endless one loops. */
  private repeat({ body, min, max, lazy }: Repeat): void {
    if (body.kind === "byte" || body.kind === "set") {
      const set = body.kind === "set" ? body.set : byteRange(body.byte, body.byte, false);
      this.add({ op: "run", words: wordsOf(set), min, max, lazy });
      return;
    }
    const exits: { to: number }[] = [];
    const copies = max === Infinity ? Math.max(min, 1) : max;
    for (let copy = 1; copy <= copies; copy++) {
      if (copy > min) exits.push(this.add({ op: "fork", to: 0, lazy }));
      const to = this.code.length;
      const mark = copy === copies && max === Infinity && this.add({ op: "mark", register: this.registers++ });
      this.node(body);
      if (mark) this.add({ op: "loop", register: mark.register, to, lazy });
    }
    for (const exit of exits) exit.to = this.code.length;
  }
}

export function assemble(pattern: Pattern): Program {
  const assembler = new Assembler(pattern);
  const { root } = pattern;
  const [[first], ...others] = root.branches;
  // Unless it is tied to the start, a match may begin anywhere.
  if (others.length || first?.kind !== "anchor" || first.anchor !== "start")
    assembler.node({ kind: "repeat", body: { kind: "set", set: ANY_BYTE }, min: 0, max: Infinity, lazy: true });
  assembler.node(root);
  assembler.add({ op: "done" });
  return assembler.code;
}

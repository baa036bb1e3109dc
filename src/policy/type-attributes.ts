import { BitSet } from "../base/bitset.ts";

/** Which types have which attributes, worked out for a type when it is first asked about. */
export class TypeAttributes {
  private readonly lists: (readonly number[] | undefined)[];
  private readonly counts: Record<number, number> = {};
  private members?: (BitSet | undefined)[];

  constructor(
    private readonly highestType: number,
    private readonly attributesOf: (type: number) => readonly number[],
  ) {
    this.lists = new Array<undefined>(highestType + 1).fill(undefined);
  }

  /** The names under which rules reach a type: its attributes, and itself. */
  of(type: number): readonly number[] {
    let list = this.lists[type];
    if (!list) {
      list = this.attributesOf(type);
      if (!list.includes(type)) list = [...list, type];
      this.lists[type] = list;
    }
    return list;
  }

  countOf(attribute: number): number {
    this.counts[attribute] ??= this.membersOf(attribute).size;
    return this.counts[attribute];
  }

  membersOf(attribute: number): BitSet {
    if (!this.members) {
      this.members = new Array<undefined>(this.highestType + 1).fill(undefined);
      for (let type = 1; type <= this.highestType; type++) {
        for (const other of this.of(type)) {
          if (other === type) continue;
          this.members[other] ??= new BitSet();
          this.members[other].add(type);
        }
      }
    }
    return this.members[attribute] ?? new BitSet();
  }
}

/** Gives one string for all occurrences of a name in a text, without making a string for each. */
export class Interner {
  private names: (string | undefined)[] = new Array<undefined>(1024).fill(undefined);
  private hashes = new Int32Array(1024);
  private count = 0;

  /** `hash` is that of the bytes, which are ASCII. */
  intern(bytes: Buffer, start: number, end: number, hash: number): string {
    const mask = this.hashes.length - 1;
    const length = end - start;
    let slot = (hash ^ (hash >>> 16)) & mask;
    for (let name = this.names[slot]; name !== undefined; slot = (slot + 1) & mask, name = this.names[slot]) {
      if (this.hashes[slot] !== hash || name.length !== length) continue;
      let same = 0;
      while (same < length && name.charCodeAt(same) === bytes[start + same]) same++;
      if (same === length) return name;
    }
    // As a property key, the engine interns it too, and then compares it with other names by address.
    const name = asKey(bytes.toString("latin1", start, end));
    this.names[slot] = name;
    this.hashes[slot] = hash;
    if (++this.count * 2 > mask) this.grow();
    return name;
  }

  private grow(): void {
    const { names, hashes } = this;
    this.names = new Array<undefined>(names.length * 4).fill(undefined);
    this.hashes = new Int32Array(names.length * 4);
    const mask = this.hashes.length - 1;
    names.forEach((name, old) => {
      if (name === undefined) return;
      let slot = (hashes[old] ^ (hashes[old] >>> 16)) & mask;
      while (this.names[slot] !== undefined) slot = (slot + 1) & mask;
      this.names[slot] = name;
      this.hashes[slot] = hashes[old];
    });
  }
}

/** FNV-1a's. The scanners have its one line in their loops, where a call for each byte would show. */
export const HASH_FACTOR = 0x01000193;

const ASCII = String.fromCharCode(...Array(128).keys());

/** A table in which the bytes that match `pattern`, which is global, are 1. */
export function byteClass(pattern: RegExp): Uint8Array {
  const table = new Uint8Array(256);
  for (const character of ASCII.match(pattern) ?? []) table[character.charCodeAt(0)] = 1;
  return table;
}

/** An object without a prototype is a plain hash table, so a new key does not cost it a new shape. */
function asKey(text: string): string {
  const holder: Record<string, number> = Object.create(null);
  holder[text] = 0;
  return Object.keys(holder)[0];
}

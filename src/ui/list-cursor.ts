import type { Key } from "./keys.ts";

/** How far a key moves in a list of which `page` rows show; undefined for any other key. */
export function stepOf({ name }: Key, page: number): number | undefined {
  const far = Number.MAX_SAFE_INTEGER;
  return new Map([
    ["up", -1],
    ["down", 1],
    ["pageup", -page],
    ["pagedown", page],
    ["home", -far],
    ["end", far],
  ]).get(name);
}

export function clamp(value: number, min: number, max: number): number {
  return Math.max(min, Math.min(value, max));
}

/** The selected row of a list, and the part of the list that is on screen. */
export class ListCursor {
  index = 0;
  private top = 0;
  private page = 10;

  /** Whether the key was one for moving. */
  onKey(key: Key, length: number): boolean {
    const step = stepOf(key, this.page);
    if (step !== undefined) this.index = clamp(this.index + step, 0, length - 1);
    return step !== undefined;
  }

  /** The rows that fit in `height`, scrolled just enough to show row `focus`. */
  window<T>(rows: readonly T[], height: number, focus: number = this.index): T[] {
    this.page = Math.max(1, height);
    this.top = clamp(clamp(this.top, focus - height + 1, focus), 0, rows.length - height);
    return rows.slice(this.top, this.top + Math.max(0, height));
  }
}

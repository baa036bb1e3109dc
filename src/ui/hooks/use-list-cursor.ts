import { clamp, type KeyHandler, stepOf } from "../keys.ts";
import { useScreenState } from "./use-screen-state.ts";
import { useTerminalSize } from "./use-terminal-size.ts";

export interface ListCursor {
  readonly index: number;
  moveTo(index: number): void;
  /** Takes the keys for moving. */
  readonly onKey: KeyHandler;
}

/** About what the frame takes of the terminal's rows. */
const FRAME_ROWS = 8;

/** The selected row of a list. Once it has been moved to a row with an id, it follows that row. */
export function useListCursor(name: string, length: number, idAt?: (index: number) => string | undefined): ListCursor {
  const [state, update] = useScreenState<{ index: number; id?: string }>(name, () => ({ index: 0 }));
  const page = Math.max(1, useTerminalSize().height - FRAME_ROWS);
  const followed = state.id === undefined ? -1 : Array.from({ length }, (_, i) => idAt?.(i)).indexOf(state.id);
  const index = followed < 0 ? clamp(state.index, 0, length - 1) : followed;
  const moveTo = (to: number): void =>
    update((draft) => {
      draft.index = clamp(to, 0, length - 1);
      draft.id = draft.index ? idAt?.(draft.index) : undefined;
    });
  const onKey: KeyHandler = (key) => {
    const step = stepOf(key, page);
    if (step !== undefined) moveTo(index + step);
    return step !== undefined;
  };
  return { index, moveTo, onKey };
}

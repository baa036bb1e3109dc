import { Box, Text, useApp, useInput } from "ink";
import SelectInput from "ink-select-input";
import { type ReactElement, useEffect, useState, useSyncExternalStore } from "react";
import { dim, type Line, line, printable, warn } from "../../report/line.ts";
import { wrapLines } from "../../report/wrap.ts";
import { KeyReader } from "../keys.ts";
import type { MenuController } from "../menu.ts";
import { Header } from "./Header.tsx";
import { Lines } from "./Lines.tsx";
import { PANEL_MARGIN, Panel } from "./Panel.tsx";
import { useTerminalSize } from "./use-terminal-size.ts";

const SIDEBAR_WIDTH = 28;
const SMALLEST = { width: 40, height: 10 };

function noticeLines(menu: MenuController, width: number): Line[] {
  const notice =
    menu.notice ?? (menu.session.stale ? warn("The policy has changed on disk; R reloads it.") : undefined);
  const lines = notice?.text.split("\n").map((text) => ({ ...line({ ...notice, text }), indent: 1, hang: 0 })) ?? [];
  return wrapLines(lines, width).slice(0, 4);
}

function Choices({ menu }: { readonly menu: MenuController }): ReactElement | null {
  const { choice } = menu.screen;
  if (!choice) return null;
  const items = choice.options.map((label, value) => ({ label: `${value + 1} ${printable(label)}`, value }));
  return (
    <SelectInput
      key={choice.options.join()}
      items={items}
      indicatorComponent={({ isSelected }) => <Text>{isSelected ? "❯ " : "  "}</Text>}
      itemComponent={({ isSelected, label }) => (
        <Text inverse={isSelected} wrap="truncate-end">
          {label}
        </Text>
      )}
      onSelect={({ value }) => menu.screen.choice === choice && menu.act(() => choice.choose(value))}
    />
  );
}

export function App({ menu }: { readonly menu: MenuController }): ReactElement {
  useSyncExternalStore(menu.subscribe, () => menu.version);
  const { width, height } = useTerminalSize();
  const { exit } = useApp();
  const [keys] = useState(() => new KeyReader());
  useInput((input, key) => {
    for (const each of keys.read(input, key)) menu.press(each);
  });
  useEffect(() => {
    if (menu.done) exit();
  });
  if (width < SMALLEST.width || height < SMALLEST.height) return <Text>The window is too small; ctrl-c quits.</Text>;

  const { screen } = menu;
  const notice = noticeLines(menu, width);
  // Ink clears the whole terminal for a frame that fills it, which flickers, so the last row stays empty.
  const panelHeight = height - 3 - notice.length;
  const inside = Math.max(1, panelHeight - 2);
  const sidebar = screen.sidebar?.(inside);
  const mainWidth = width - (sidebar ? SIDEBAR_WIDTH : 0);
  const body = screen.render({ width: mainWidth - PANEL_MARGIN, height: inside }).slice(0, inside);
  return (
    <Box flexDirection="column" width={width}>
      <Header session={menu.session} width={width} />
      <Box>
        {sidebar && (
          <Panel title="Menu" width={SIDEBAR_WIDTH} height={panelHeight}>
            <Lines lines={sidebar} />
          </Panel>
        )}
        <Panel title={screen.title} width={mainWidth} height={panelHeight}>
          <Lines lines={body} />
          <Choices menu={menu} />
        </Panel>
      </Box>
      <Lines lines={[...notice, line(dim(` ${screen.hints().join(" · ")}`))]} />
    </Box>
  );
}

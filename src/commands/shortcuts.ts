import { MenuSvg } from "@jupyterlab/ui-components";
import { CommandRegistry } from "@lumino/commands";
import type { ReadonlyJSONObject } from "@lumino/coreutils";
import type { Workbench } from "../workbench";
import { define } from "./define";
import { CommandIDs } from "./ids";

/**
 * JupyterLab forgets the first key of a shortcut after a second, and would take a late `R` to mean
 * "make the cell raw". So the first key alone opens a menu of those shortcuts, which takes the second.
 */
export function addShortcutMenu({ commands, machines, trans }: Workbench): void {
  define(commands, CommandIDs.listShortcuts, {
    label: trans.__("Show Time Machine Shortcuts"),
    target: () => machines.panel()?.content.activeCell,
    run: (cell) => {
      const [first] = commands.keyBindings.find(
        ({ command }) => command === CommandIDs.listShortcuts,
      )?.keys ?? ["T"];
      const chords = commands.keyBindings.filter(
        ({ keys }) => keys.length === 2 && keys[0] === first,
      );
      const menu = new MenuSvg({ commands });
      for (const { command, args } of chords)
        menu.addItem({ command, args: args as ReadonlyJSONObject });

      const onKeyDown = (event: KeyboardEvent): void => {
        const stroke = CommandRegistry.keystrokeForKeydownEvent(event);
        const chord = chords.find(({ keys }) => keys[1] === stroke);
        if (!chord) return;
        event.preventDefault();
        event.stopImmediatePropagation();
        menu.close();
        void commands.execute(chord.command, chord.args);
      };
      menu.node.addEventListener("keydown", onKeyDown, true);
      menu.aboutToClose.connect(() => {
        cell.node.focus({ preventScroll: true });
        // The menu is still needed to run the chosen item just after it closes.
        window.setTimeout(() => menu.dispose());
      });
      const { left, top } = (cell.inputArea ?? cell).node.getBoundingClientRect();
      menu.open(left + 64, Math.max(top, 0) + 28);
    },
  });
}

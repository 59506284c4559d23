import { searchIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Checkpoint } from "../../../kernel/api";
import { useWorkbench } from "../../views/hooks";
import { Icon } from "../../views/parts";

/**
 * The box above the timeline. Enter selects the next match, Down moves into the matches, and Escape
 * clears the box, or returns to the notebook if it is empty.
 */
export function Search({ matches }: { matches: () => Checkpoint[] }): React.ReactElement {
  const { trans, selection, machines, shell } = useWorkbench();
  const onKeyDown = (event: React.KeyboardEvent<HTMLInputElement>): void => {
    const input = event.currentTarget;
    if (event.nativeEvent.isComposing) return;
    if (event.key === "Escape") {
      const notebook = machines.panel();
      if (input.value === "" && notebook) shell.activateById(notebook.id);
      selection.search((input.value = ""));
    } else if (event.key === "Enter" || event.key === "ArrowDown") {
      const found = matches();
      const at = found.findIndex((checkpoint) => checkpoint === selection.checkpoint);
      const next = event.key === "Enter" ? (at + 1) % found.length : Math.max(at, 0);
      if (found.length > 0) selection.select(found[next]);
      if (event.key === "ArrowDown") {
        input
          .closest(".jp-TimeMachine-search")
          ?.parentElement?.querySelector<HTMLElement>("[role=listbox]")
          ?.focus();
      }
    } else {
      return;
    }
    event.preventDefault();
  };
  const prompt = trans.__("Search code, labels, variables");
  return (
    <div className="jp-TimeMachine-search">
      <input
        type="search"
        defaultValue={selection.query}
        placeholder={prompt}
        aria-label={prompt}
        spellCheck={false}
        onChange={(event) => selection.search(event.target.value)}
        onKeyDown={onKeyDown}
      />
      <Icon icon={searchIcon} />
    </div>
  );
}

import { searchIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import { findDeleted, worthSearching, type DeletedCell } from "../model/cells/deleted";
import type { Machine } from "../model/machine";
import { searchFor } from "../model/search";
import { Code } from "../views/content";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered, Hint, Icon, List } from "../views/parts";
import { VersionCard, type Choice } from "./version-card";

interface Props {
  machine: Machine;
  choose(choice: Choice): void;
}

/** The cells that the history has and the notebook lacks, with a box to search them. */
export function DeletedCells({ machine, choose }: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const [query, setQuery] = React.useState("");
  const answer = useAnswer(() => load(machine), [], 0);
  const matches = searchFor(query);
  const prompt = trans.__("Search the deleted cells");
  return (
    <>
      <div className="jp-TimeMachine-search">
        <input
          type="search"
          autoFocus
          placeholder={prompt}
          aria-label={prompt}
          spellCheck={false}
          onChange={(event) => setQuery(event.target.value)}
        />
        <Icon icon={searchIcon} />
      </div>
      <Answered answer={answer}>
        {(cells) => {
          if (cells.length === 0) {
            return <Hint>{trans.__("The notebook has every cell that its history knows.")}</Hint>;
          }
          const found = cells.filter(({ source }) => matches([source]));
          if (found.length === 0) return <Hint>{trans.__("No deleted cell matches.")}</Hint>;
          return (
            <List items={found}>
              {(version) => (
                <VersionCard key={version.id} {...{ machine, version, choose }}>
                  <Code
                    code={version.source}
                    language={version.type === "code" ? undefined : "markdown"}
                  />
                </VersionCard>
              )}
            </List>
          );
        }}
      </Answered>
    </>
  );
}

async function load({ client, context, history, links }: Machine): Promise<DeletedCell[]> {
  const layouts = await Promise.all(
    worthSearching(history).map(async (checkpoint) => {
      const { cells } = await client.request("history.layout", { ref: checkpoint.id });
      return [checkpoint, cells] as const;
    }),
  );
  return findDeleted([...context.model.cells], new Map(layouts), links, history);
}

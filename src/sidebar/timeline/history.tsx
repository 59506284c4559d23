import * as React from "react";
import type { Checkpoint } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { historyIcon } from "../../icons";
import type { Machine } from "../../model/machine";
import { contentsOf } from "../../notebook/runs";
import { useWorkbench } from "../../views/hooks";
import { layOut } from "./layout";
import { Hint, Icon, TextAction } from "../../views/parts";
import { Search } from "./search";
import { Timeline } from "./timeline";

const KERNEL_TITLE = "TypeScript (Time Machine)";

/** The timeline of the active notebook, or the reason that there is none. */
export function HistoryView(): React.ReactElement {
  const { trans, selection, commands } = useWorkbench();
  const { machine } = selection;
  if (!machine) {
    return (
      <Placeholder title={trans.__("No notebook")}>
        <p>
          {trans.__(
            "Open a %1 notebook to see what each cell changed, and to rewind.",
            KERNEL_TITLE,
          )}
        </p>
      </Placeholder>
    );
  }

  const { client, history } = machine;
  if (client.state === "foreign") {
    const changeKernel = "notebook:change-kernel";
    return (
      <Placeholder title={trans.__("Another kernel")}>
        <p>{trans.__("Only notebooks that run on %1 have a history.", KERNEL_TITLE)}</p>
        {commands.hasCommand(changeKernel) && (
          <TextAction command={changeKernel}>{trans.__("Change Kernel…")}</TextAction>
        )}
      </Placeholder>
    );
  }
  if (client.state === "stopped") {
    return (
      <Placeholder title={trans.__("The kernel is not running")}>
        <p>{trans.__("Start it to see the saved history, and to resume from it.")}</p>
        <TextAction command={CommandIDs.startKernel}>{trans.__("Start Kernel")}</TextAction>
      </Placeholder>
    );
  }
  if (client.state === "starting")
    return <Placeholder title={trans.__("Waiting for the kernel…")} />;
  if (client.state === "failed" || history.failure !== null) {
    return (
      <Placeholder title={trans.__("The history cannot be shown")}>
        <p>{history.failure ?? client.failure}</p>
        <button type="button" className="jp-TimeMachine-button" onClick={() => client.reconnect()}>
          {trans.__("Try Again")}
        </button>
      </Placeholder>
    );
  }
  if (!history.loaded) return <Placeholder title={trans.__("Loading the history…")} />;
  return (
    <>
      <Banners machine={machine} />
      {history.checkpoints.length > 0 ? (
        <Checkpoints key={client.run} machine={machine} />
      ) : (
        <Placeholder title={trans.__("No checkpoints yet")}>
          <p>
            {trans.__(
              "Run a cell. Its variables are saved here, and you can rewind to them at any time.",
            )}
          </p>
        </Placeholder>
      )}
    </>
  );
}

function Checkpoints({ machine }: { machine: Machine }): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { history } = machine;
  const { query } = selection;
  const [unfolded, setUnfolded] = React.useState<ReadonlySet<string>>(new Set());
  const toggleSweep = React.useCallback(
    (id: string) =>
      setUnfolded(
        (ids) => new Set(ids.has(id) ? [...ids].filter((other) => other !== id) : [...ids, id]),
      ),
    [],
  );
  const layout = React.useMemo(
    () => layOut(history, query, unfolded),
    [history, history.checkpoints, history.head, query, unfolded],
  );
  // A key can come before the render of the text that was typed just before it.
  const matches = (): Checkpoint[] =>
    layOut(history, selection.query, unfolded).rows.map((row) => row.checkpoint);
  return (
    <>
      <Search matches={matches} />
      {layout.rows.length > 0 ? (
        <Timeline machine={machine} layout={layout} toggleSweep={toggleSweep} />
      ) : (
        <div role="status">
          <Hint>{trans.__("No checkpoint matches.")}</Hint>
        </div>
      )}
    </>
  );
}

function Banners({ machine }: { machine: Machine }): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { offer, history } = machine;
  return (
    <div role="status">
      {machine.settings?.saving === false && (
        <Banner text={trans.__("Saving is off. Cells leave no checkpoints.")}>
          <TextAction command={CommandIDs.toggleSaving}>{trans.__("Turn On")}</TextAction>
        </Banner>
      )}
      {offer.run && (
        <Banner
          text={trans.__(
            "Run %1 ended with %2.",
            history.runNumber(offer.run.run),
            contentsOf(offer.run, trans, 5),
          )}
        >
          <div className="jp-TimeMachine-bannerActions">
            <TextAction command={CommandIDs.resumeRun}>{trans.__("Resume")}</TextAction>
            {offer.hasChoice && (
              <TextAction quiet command={CommandIDs.chooseRun}>
                {trans.__("Other Run…")}
              </TextAction>
            )}
            <TextAction quiet command={CommandIDs.dismissResume}>
              {trans.__("Dismiss")}
            </TextAction>
          </div>
        </Banner>
      )}
      {selection.picking && (
        <Banner
          text={trans.__(
            "Pick a checkpoint to compare with %1.",
            machine.history.nameOf(selection.picking),
          )}
        >
          <button
            type="button"
            className="jp-TimeMachine-button"
            onClick={() => selection.stopPicking()}
          >
            {trans.__("Cancel")}
          </button>
        </Banner>
      )}
    </div>
  );
}

function Banner({ text, children }: React.PropsWithChildren<{ text: string }>): React.ReactElement {
  return (
    <div className="jp-TimeMachine-banner">
      <span>{text}</span>
      {children}
    </div>
  );
}

function Placeholder({
  title,
  children,
}: React.PropsWithChildren<{ title: string }>): React.ReactElement {
  return (
    <div className="jp-TimeMachine-placeholder" role="status">
      <Icon icon={historyIcon} />
      <h4>{title}</h4>
      {children}
    </div>
  );
}

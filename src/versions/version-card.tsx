import * as React from "react";
import { formatDateTime, formatSeconds, statusName } from "../format";
import type { Machine } from "../model/machine";
import { Thumbnail } from "../outputs/outputs";
import { useWorkbench } from "../views/hooks";
import type { Version } from "./put-back";

/** What the user chose to put back. */
export interface Choice {
  version: Version;
  rewind: boolean;
}

interface Props {
  machine: Machine;
  version: Version;
  badge?: string;
  choose(choice: Choice): void;
}

/** One version of a cell: when it ran, its code as `children`, its output, and buttons to put it back. */
export function VersionCard(props: React.PropsWithChildren<Props>): React.ReactElement {
  const { trans } = useWorkbench();
  const { machine, version, badge, choose, children } = props;
  const { run, lastSeen, type } = version;
  const kinds = {
    code: trans.__("Never run"),
    markdown: trans.__("Markdown"),
    raw: trans.__("Raw"),
  };
  return (
    <li className="jp-TimeMachine-version" data-status={run?.status}>
      <div className="jp-TimeMachine-line">
        <strong>{run ? machine.history.nameOf(run) : kinds[type]}</strong>
        {badge && <span className="jp-TimeMachine-badge jp-mod-now">{badge}</span>}
        <span className="jp-TimeMachine-fill jp-mod-minor">
          {run && run.status !== "ok" && (
            <span className="jp-TimeMachine-status">{statusName(run.status, trans)}</span>
          )}
          {formatDateTime((run ?? lastSeen).time)}
          {run && run.seconds !== null && ` · ${formatSeconds(run.seconds)}`}
        </span>
        <button
          type="button"
          className="jp-TimeMachine-button"
          title={trans.__("Put this code and output back, and leave the variables as they are")}
          onClick={() => choose({ version, rewind: false })}
        >
          {trans.__("Put Back")}
        </button>
        {run && (
          <button
            type="button"
            className="jp-TimeMachine-button jp-mod-quiet"
            title={trans.__(
              "Put this code and output back, and rewind the variables to just after it",
            )}
            onClick={() => choose({ version, rewind: true })}
          >
            {trans.__("Put Back with Variables")}
          </button>
        )}
      </div>
      <div className="jp-TimeMachine-versionBody">
        <div>{children}</div>
        {run && <Thumbnail machine={machine} checkpoint={run} />}
      </div>
    </li>
  );
}

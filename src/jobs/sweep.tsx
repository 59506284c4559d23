import * as React from "react";
import type { TrialRow } from "../../kernel/api";
import type { SweepData } from "../../kernel/api/sweep/bundle";
import { columnsOf, sweepStatus, sweepSummary, trialCount } from "../../kernel/api/sweep/table";
import { formatCount } from "../format";
import type { Machine } from "../model/machine";
import { useWorkbench } from "../views/hooks";
import { Hint } from "../views/parts";
import { Actions, type Place } from "./actions";
import { SweepChart } from "./sweep-chart";
import { SweepTable } from "./sweep-table";

/** The pause after each request for the trials, which is longer the more there are. */
const PAUSE_MS = 300;
const MS_PER_TRIAL = 0.3;

/** All of a sweep's trials, asked for again after each change, and never twice at once. */
function useTrials(machine: Machine, id: string): TrialRow[] | undefined {
  const [trials, setTrials] = React.useState<TrialRow[]>();
  React.useEffect(() => {
    let [isWanted, isAsking] = [true, false];
    let asked: unknown;
    async function follow(): Promise<void> {
      if (isAsking) return;
      isAsking = true;
      while (isWanted && asked !== machine.sweeps) {
        asked = machine.sweeps;
        if (!machine.sweeps.some((sweep) => sweep.id === id)) continue;
        // It fails only if the kernel or the sweep goes, which is a change in itself.
        const answer = await machine.client.request("jobs.trials", { id }).catch(() => undefined);
        if (answer && isWanted) setTrials(answer.trials);
        const pause = Math.max(PAUSE_MS, (answer?.trials.length ?? 0) * MS_PER_TRIAL);
        await new Promise((resolve) => window.setTimeout(resolve, pause));
      }
      isAsking = false;
    }
    const onChange = (): void => void follow();
    machine.changed.connect(onChange);
    onChange();
    return () => {
      isWanted = false;
      machine.changed.disconnect(onChange);
    };
  }, [machine, id]);
  return trials;
}

/**
 * A sweep's table and chart. They follow the kernel, and show what was `saved` in the notebook if
 * it lacks the sweep.
 */
export function Sweep({ saved, ...place }: Place & { saved: SweepData }): React.ReactElement {
  const { trans } = useWorkbench();
  const { machine } = place;
  const live = machine.sweeps.find(({ id }) => id === saved.sweep.id);
  const sweep = live ?? saved.sweep;
  const trials = useTrials(machine, sweep.id) ?? saved.trials;
  const columns = React.useMemo(() => columnsOf(trials), [trials]);
  return (
    <div className="jp-TimeMachine-sweep">
      <div className="jp-TimeMachine-jobCard" data-status={sweepStatus(sweep)}>
        <span role="status">
          <b>{trans.__("Sweep %1", sweep.cell)}</b> · {sweepSummary(sweep)}
        </span>
        {live && <Actions work={live} {...place} />}
      </div>
      <div className="jp-TimeMachine-sweepViews">
        <SweepTable {...{ machine, trials, columns }} />
        <SweepChart {...{ trials, columns }} />
      </div>
      {!live && trials.length < trialCount(sweep) && (
        <Hint>
          {trans.__(
            "The notebook holds the first %1 trials, and its history the rest.",
            formatCount(trials.length),
          )}
        </Hint>
      )}
    </div>
  );
}

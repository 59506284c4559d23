import * as React from "react";
import type { TrialRow } from "../../kernel/api";
import { chartChoices, chartSvg, chooseAxes } from "../../kernel/api/sweep/chart";
import type { Column } from "../../kernel/api/sweep/table";
import { useWorkbench } from "../views/hooks";

/** A result against a parameter, with a choice of each where there are several. Nothing, until a result is a number. */
export const SweepChart = React.memo(function SweepChart(props: {
  trials: TrialRow[];
  columns: Column[];
}): React.ReactElement | null {
  const { trans } = useWorkbench();
  const { trials, columns } = props;
  const [keys, setKeys] = React.useState<{ x?: string; y?: string }>({});
  const axes = chooseAxes(columns, trials, keys);
  if (!axes) return null;
  const choices = chartChoices(columns, trials);
  const picker = (axis: "x" | "y", label: string): React.ReactNode =>
    choices[axis].length > 1 && (
      <label>
        {label}{" "}
        <select
          value={axes[axis].key}
          onChange={({ target }) => setKeys({ ...keys, [axis]: target.value })}
        >
          {choices[axis].map(({ key, title }) => (
            <option key={key} value={key}>
              {title}
            </option>
          ))}
        </select>
      </label>
    );
  return (
    <div className="jp-TimeMachine-sweepChart">
      <div>
        {picker("y", trans.__("Result"))}
        {picker("x", trans.__("Parameter"))}
      </div>
      {/* `chartSvg` escapes all of the trials' text. */}
      <div dangerouslySetInnerHTML={{ __html: chartSvg(trials, axes) }} />
    </div>
  );
});

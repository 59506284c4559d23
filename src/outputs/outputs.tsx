import * as React from "react";
import type { CellOutput, Checkpoint, MimeBundle } from "../../kernel/api";
import type { Machine } from "../model/machine";
import { Result } from "../views/content";
import { useAnswer, useWorkbench, type Answer } from "../views/hooks";
import { Answered, Hint } from "../views/parts";
import { hasPicture, withPictures } from "./pictures";
import { accessFor } from "./saved";

/** The saved outputs that are drawn at once. */
const MOST = 100;

interface Props {
  machine: Machine;
  checkpoint: Checkpoint;
}

/** What a checkpoint's cell showed, as bundles that are safe to draw. It follows output that comes late. */
export function useOutputs({ machine, checkpoint }: Props): Answer<MimeBundle[]> {
  const { client } = machine;
  const [revision, revise] = React.useReducer((count: number) => count + 1, 0);
  React.useEffect(() => {
    const follow: Parameters<typeof client.notified.connect>[0] = (_, { method, params }) => {
      if (method === "outputs.changed" && params.checkpoints.includes(checkpoint.id)) revise();
    };
    client.notified.connect(follow);
    return () => void client.notified.disconnect(follow);
  }, [client, checkpoint.id]);
  return useAnswer(async () => {
    const { outputs } = await client.request("history.show", { ref: checkpoint.id });
    const access = accessFor(machine, checkpoint);
    return Promise.all(outputs.map((output) => withPictures(bundleOf(output), access)));
  }, [checkpoint.id, revision]);
}

/** Saved outputs, one below the other. */
export function Outputs({ bundles }: { bundles: MimeBundle[] }): React.ReactElement {
  const { trans } = useWorkbench();
  const hidden = bundles.length - MOST;
  return (
    <div className="jp-TimeMachine-outputs">
      {hidden > 0 && (
        <Hint>
          {trans._n("%1 earlier output is left out.", "%1 earlier outputs are left out.", hidden)}
        </Hint>
      )}
      {bundles.slice(-MOST).map((bundle, index) => (
        <Result key={index} bundle={bundle} />
      ))}
    </div>
  );
}

/** A cell's last picture, or else the start of its output, small. It loads when it comes into view. */
export function Thumbnail(props: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const box = React.useRef<HTMLDivElement>(null);
  const [seen, setSeen] = React.useState(false);
  const [large, setLarge] = React.useState(false);
  React.useEffect(() => {
    const observer = new IntersectionObserver((entries) => {
      if (entries.some((entry) => entry.isIntersecting)) setSeen(true);
    });
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={box} className="jp-TimeMachine-thumbnail" data-large={large}>
      {seen && <Preview {...props} large={large} />}
      <button
        type="button"
        title={large ? trans.__("Shrink the output") : trans.__("Enlarge the output")}
        aria-expanded={large}
        onClick={() => setLarge(!large)}
      />
    </div>
  );
}

function Preview({ large, ...props }: Props & { large: boolean }): React.ReactElement {
  const { trans } = useWorkbench();
  return (
    <Answered answer={useOutputs(props)}>
      {(bundles) => {
        if (bundles.length === 0) return <Hint>{trans.__("No output")}</Hint>;
        const picture = bundles.findLast(hasPicture);
        return <Outputs bundles={large ? bundles : picture ? [picture] : bundles.slice(0, 5)} />;
      }}
    </Answered>
  );
}

/** Whether a bundle from `useOutputs` is printed text, and not a display, a result or an error. */
export function isPrinted(bundle: MimeBundle): boolean {
  return Object.keys(bundle).every((type) => /\.std(out|err)$/.test(type));
}

function bundleOf(output: CellOutput): MimeBundle {
  if ("data" in output) return output.data;
  if (output.output_type === "stream")
    return { [`application/vnd.jupyter.${output.name}`]: output.text };
  const text = output.traceback.join("\n") || `${output.ename}: ${output.evalue}`;
  return { "application/vnd.jupyter.stderr": text, "text/plain": text };
}

import { isCodeCellModel } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { KernelMessage } from "@jupyterlab/services";
import { JSONExt } from "@lumino/coreutils";
import { WIDGET_VIEW } from "../../kernel/api/widgets";
import { isTimeMachine } from "../client/client";
import type { Machine } from "../model/machine";

type Context = NotebookPanel["context"];
type Display = KernelMessage.IDisplayDataMsg["content"];
type Message = KernelMessage.IMessage;

/** A handler may go on printing while this many later messages are sent. */
const MOST_REMEMBERED = 1000;

/**
 * Keeps the widgets in a notebook's outputs alive after a reload or a restart. A widget that comes
 * back is drawn again, and what its handlers show goes under it, though this page ran no cell.
 */
export function adoptWidgets(machine: Machine): void {
  const { context } = machine;
  const { sessionContext } = context;
  /** The comm that each message of this page went to, by the message's id. */
  const sent = new Map<string, string>();

  function noteSent(_: unknown, { msg, direction }: { msg: Message; direction: string }): void {
    if (direction !== "send" || msg.header.msg_type !== "comm_msg") return;
    sent.set(msg.header.msg_id, (msg as KernelMessage.ICommMsgMsg).content.comm_id);
    if (sent.size > MOST_REMEMBERED) sent.delete(sent.keys().next().value!);
  }

  const listen = (): void => void sessionContext.session?.anyMessage.connect(noteSent, machine);
  listen();
  sessionContext.sessionChanged.connect(listen, machine);
  sessionContext.iopubMessage.connect((_, message) => {
    if (!isTimeMachine(sessionContext.session?.kernel?.name ?? "")) return;
    const type = message.header.msg_type;
    const comm = sent.get((message.parent_header as KernelMessage.IHeader).msg_id);
    if (type === "comm_open") {
      const { comm_id: id } = (message as KernelMessage.ICommOpenMsg).content;
      for (const { outputs, index, shown } of viewsOf(context, id))
        outputs.set(index, shown.toJSON());
    } else if (type === "update_display_data") {
      updateSaved(context, message.content as Display);
    } else if (comm && (type === "stream" || type === "display_data")) {
      const { transient: _, ...output } = message.content as Display;
      viewsOf(context, comm)
        .at(-1)
        ?.outputs.add({ ...output, output_type: type });
    }
  }, machine);
}

function allOutputs({ model }: Context) {
  return [...model.cells].filter(isCodeCellModel).flatMap(({ outputs }) =>
    Array.from({ length: outputs.length }, (_, index) => ({
      outputs,
      index,
      shown: outputs.get(index),
    })),
  );
}

function viewsOf(context: Context, id: string) {
  return allOutputs(context).filter(
    ({ shown }) => (shown.data[WIDGET_VIEW] as { model_id?: string } | undefined)?.model_id === id,
  );
}

/** JupyterLab updates only the displays of cells that this page ran. */
function updateSaved(context: Context, { data, metadata }: Display): void {
  if (metadata.display_id === undefined) return;
  for (const { outputs, index, shown } of allOutputs(context)) {
    if (shown.metadata.display_id === metadata.display_id && !JSONExt.deepEqual(shown.data, data))
      outputs.set(index, { output_type: "display_data", data, metadata });
  }
}

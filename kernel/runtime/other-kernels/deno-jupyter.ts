/** `Deno.jupyter`. */
import type { Display } from "../display";
import { encodeBundle } from "../display/mime";
import type { Comms } from "../globals/comms";
import type { Host } from "../host";
import { print } from "../output/streams";

type Extra = { metadata?: object; buffers?: Uint8Array[] };

interface Content {
  data?: unknown;
  metadata?: Record<string, unknown>;
  transient?: { display_id?: string };
  wait?: boolean;
  name?: string;
  text?: string;
  comm_id?: string;
  target_name?: string;
}

/** Deno's tags do not escape what they interpolate, and its notebooks build markup from strings. */
function unescaped<T>(wrap: (text: string) => T) {
  const textOf = (value: unknown): string =>
    Symbol.for("Jupyter.content") in Object(value)
      ? (value as { data: string }).data
      : String(value === undefined ? "" : value);
  return (source: string | TemplateStringsArray, ...values: unknown[]): T => {
    if (!Array.isArray(source)) return wrap(textOf(source));
    const parts = (source as TemplateStringsArray).raw.map((raw, at) => source[at] ?? raw);
    return wrap(String.raw({ raw: parts }, ...values.map(textOf)));
  };
}

/** Makes `Deno.jupyter` from the kernel's own displays and comms. */
export function createDenoJupyter(host: Host, { display, render, helpers }: Display, comms: Comms) {
  function onComm(type: string, content: Content, { metadata, buffers }: Extra): void {
    const { comm_id: id = "", target_name: target = "", data } = content;
    if (type === "comm_open") return void comms.openAs(id, target, data, buffers, metadata);
    const comm = comms.find(id);
    if (!comm) throw new Error(`No comm with the id ${id} is open.`);
    if (type === "comm_msg") comm.send(data, buffers);
    else comm.close(data);
  }

  return {
    $display: Symbol.for("Jupyter.display"),
    html: unescaped(helpers.html),
    md: unescaped(helpers.md),
    svg: unescaped(helpers.svg),
    image: helpers.image,
    format: async (value: unknown) => (await render(value)).data,

    async display(
      value: unknown,
      options: { raw?: boolean; update?: boolean; display_id?: string } = {},
    ): Promise<void> {
      // `rows.forEach(display)` passes an index here.
      const { raw, update, display_id: id, ...rest } = { ...options };
      const [unknown] = Object.keys(rest);
      if (unknown !== undefined) {
        throw new TypeError(
          `Deno.jupyter.display has no option ${unknown}. It has raw, update and display_id.`,
        );
      }
      await display(value, { raw, update, id });
    },

    async broadcast(type: string, content: Content = {}, extra: Extra = {}): Promise<void> {
      if (/^(?:display_data|update_display_data|execute_result)$/.test(type)) {
        host.publish({
          type: type === "update_display_data" ? type : "display_data",
          data: encodeBundle(content.data),
          metadata: { ...content.metadata },
          displayId: content.transient?.display_id,
        });
      } else if (type === "clear_output") helpers.clearOutput(content.wait);
      else if (type === "stream")
        print(content.name === "stderr" ? "stderr" : "stdout", String(content.text ?? ""));
      else if (/^comm_(?:open|msg|close)$/.test(type)) onComm(type, content, extra);
      else {
        throw new TypeError(
          `Deno.jupyter.broadcast cannot send ${type}. It sends displays, streams, clear_output and comm messages.`,
        );
      }
    },
  };
}

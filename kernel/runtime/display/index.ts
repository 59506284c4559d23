import { resolve } from "node:path";
import { types } from "node:util";
import type { Rendered } from "../../channel/messages";
import { describeError } from "../errors";
import { readText } from "../modules/read-text";
import type { Host } from "../host";
import { detect, tableBundle } from "./detect";
import { encode, encodeBundle, isMimeType } from "./mime";
import { plainText } from "./plain";
import { fromRows } from "./table";
import { html, image, json, latex, md, svg, table } from "./wrappers";

export { isElement } from "./element";
export { contentOf } from "./wrappers";

/** The options of `display`. */
export interface DisplayOptions {
  /** Names the output, so that it can be updated. */
  id?: string;
  /** Replaces the outputs that have this `id`, and adds none. */
  update?: boolean;
  /** The value is a MIME bundle. */
  raw?: boolean;
}

/** What `createDisplay` makes. */
export type Display = ReturnType<typeof createDisplay>;

const DISPLAY = Symbol.for("Jupyter.display");
/** The kernel's own tables are lists to look things up in, so more of them is shown. */
const MARKED_ROWS = 100;

/** Makes `display`, the display helpers of `Jupyter`, and `render` for a cell's result. */
export function createDisplay(host: Host) {
  const renderers = new Map<string, (value: unknown) => unknown>();
  const tables = new WeakSet<object>();

  /**
   * A value's forms. It is a promise only if the value's own display method is asynchronous. A form
   * that fails is reported and left out.
   */
  function render(value: unknown): Rendered | Promise<Rendered> {
    const own = guard("its Jupyter.display method", () => ownBundle(value));
    if (!types.isPromise(own)) return finish(value, own);
    return own.then(
      (bundle) => finish(value, bundle),
      (error) => finish(value, report("its Jupyter.display method", error)),
    );
  }

  function finish(value: unknown, own: unknown): Rendered {
    const { data, metadata } = guard("its rich form", () => {
      if (own !== undefined && own !== null) return { data: encodeBundle(own), metadata: {} };
      if (!tables.has(value as object)) return detect(value);
      return tableBundle(fromRows(value as unknown[], MARKED_ROWS), MARKED_ROWS);
    }) ?? { data: {}, metadata: {} };

    for (const [type, renderer] of renderers) {
      host.machine.reachedHidden();
      guard(`the renderer for ${type}`, () => {
        const content = renderer(value);
        if (content !== undefined) data[type] = encode(type, content);
      });
    }
    data["text/plain"] ??= plainText(value);
    return { data, metadata };
  }

  /** Returns a promise only for a value whose display method is asynchronous. */
  function display(value: unknown, options: DisplayOptions = {}): void | Promise<void> {
    // `rows.forEach(display)` passes an index here.
    const { id, update, raw }: DisplayOptions = typeof options === "object" ? { ...options } : {};
    if (id !== undefined && (typeof id !== "string" || !id)) {
      throw new TypeError("A display's id must be a string that is not empty.");
    }
    if (update && !id) throw new TypeError("To update a display, give its id.");
    const type = update ? "update_display_data" : "display_data";
    // The id is saved with the output too, so that a widget's handler can update it after a reload.
    const named = id === undefined ? {} : { display_id: id };
    const publish = ({ data, metadata }: Rendered) =>
      host.publish({ type, data, metadata: { ...metadata, ...named }, displayId: id });
    if (raw) {
      const data = encodeBundle(value);
      data["text/plain"] ??= `[${Object.keys(data).join(", ")}]`;
      return publish({ data, metadata: {} });
    }
    const saved = host.machine.savedDisplay(value);
    const shown = saved ? { data: saved, metadata: {} } : render(value);
    return "then" in shown ? shown.then(publish) : publish(shown);
  }

  return {
    render: async (value: unknown): Promise<Rendered> => render(value),
    display,
    helpers: {
      html,
      md,
      svg,
      latex,
      json,
      table,
      image: (source: unknown, size?: { width?: number; height?: number }) =>
        image(host.folder, source, size),

      registerMime(type: string, renderer: (value: unknown) => unknown): void {
        if (!isMimeType(type)) throw new TypeError(`${plainText(type)} is not a MIME type.`);
        if (typeof renderer !== "function") {
          throw new TypeError("Jupyter.registerMime takes a MIME type and a function.");
        }
        renderers.set(type, renderer);
      },

      clearOutput(wait = false): void {
        host.publish({ type: "clear_output", wait: Boolean(wait) });
      },

      load(path: string): void {
        if (typeof path !== "string") throw new TypeError("Jupyter.load takes the path of a file.");
        const text = readText(resolve(host.folder, path), "everywhere").replaceAll("\r\n", "\n");
        host.addPayload({ source: "set_next_input", text, replace: false });
      },
    },

    /** Makes this very array show as a table, even when it is empty. */
    asTable<T extends unknown[]>(rows: T): T {
      tables.add(rows);
      return rows;
    },
  };
}

function ownBundle(value: unknown): unknown {
  if (Object(value) !== value) return undefined;
  // A proxy that answers every name would otherwise be called.
  if (types.isProxy(value) && !(DISPLAY in (value as object))) return undefined;
  const method: unknown = Reflect.get(value as object, DISPLAY);
  return typeof method === "function" ? method.call(value) : undefined;
}

function guard<T>(what: string, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    return report(what, error);
  }
}

function report(what: string, error: unknown): undefined {
  const { traceback } = describeError(error);
  process.stderr.write(`Showing a value without ${what}, which failed: ${traceback.join("\n")}\n`);
}

import { isDeepStrictEqual } from "node:util";
import { isDictionary } from "../../api/values";
import { WIDGET_TARGET } from "../../api/widgets";
import type { Cause } from "../../channel/messages";
import { createContext, currentContext, runIn } from "../execution/causes";
import { reportUncaught } from "../execution/uncaught";
import type { Comm, Comms } from "../globals/comms";
import { pack, type Packed, unpack } from "./buffers";
import { KINDS, type State } from "./kinds";
import { applyChange, changeCalls, type WidgetData } from "./widget";

/** A loop that sets a value sends it this often, and once more when it ends. */
const UPDATE_MS = 25;

type Fields = Map<string, Packed>;

/** The state and buffers of a message that holds these fields. */
function stateMessage(fields: Fields) {
  const entries = [...fields];
  const isBuffer = ({ paths }: Packed): boolean => paths[0]?.length === 0;
  const plain = entries.filter(([, field]) => !isBuffer(field));
  return {
    state: Object.fromEntries(plain.map(([key, { json }]) => [key, json])),
    buffer_paths: entries.flatMap(([key, { paths }]) => paths.map((path) => [key, ...path])),
    buffers: entries.flatMap(([, { buffers }]) => buffers),
  };
}

function attempt(work: () => unknown): void {
  try {
    work();
  } catch (error) {
    reportUncaught(error);
  }
}

/** One widget's comm, and what the front end is known to hold of it. */
export class Model {
  /** A restore may put another object with the same id here. */
  widget: WidgetData;
  /** The cell that last showed it, under which its handlers print. */
  shownBy: Cause | undefined;

  readonly comm: Comm;
  readonly #willChange: (widget: WidgetData) => void;
  #sent: Fields;
  #sentAt = -Infinity;
  #dueSince: number | undefined;

  constructor(widget: WidgetData, comms: Comms, willChange: (widget: WidgetData) => void) {
    this.widget = widget;
    this.#willChange = willChange;
    this.#sent = this.#fields();
    const { buffers, ...data } = stateMessage(this.#sent);
    this.comm = comms.openAs(widget.id, WIDGET_TARGET, data, buffers, { version: "2.1.0" });
    this.comm.onMessage(
      (message, buffers) => isDictionary(message) && this.#receive(message, buffers),
    );
  }

  /** The whole state, for a front end that has just loaded. */
  whole(): ReturnType<typeof stateMessage> {
    this.flush();
    return stateMessage(this.#sent);
  }

  sync(when: "now" | "later"): void {
    const now = performance.now();
    if (when === "now" && now - this.#sentAt >= UPDATE_MS) return this.flush();
    // An interrupt can drop the tick, so one that is overdue is asked for again.
    if (this.#dueSince !== undefined && now - this.#dueSince < UPDATE_MS) return;
    this.#dueSince = now;
    process.nextTick(() => this.#dueSince !== undefined && attempt(() => this.flush()));
  }

  /** Sends the fields that differ from the front end's. */
  flush(): void {
    this.#dueSince = undefined;
    const fields = this.#fields();
    const changed = new Map(
      [...fields].filter(([key, field]) => !isDeepStrictEqual(field, this.#sent.get(key))),
    );
    for (const key of this.#sent.keys()) if (!fields.has(key)) changed.set(key, pack(null));
    // A dropdown forgets its choice when it is given new options.
    if (changed.has("_options_labels") && fields.has("index"))
      changed.set("index", fields.get("index")!);
    if (changed.size > 0) this.#send("update", changed);
    this.#sent = fields;
  }

  #fields(): Fields {
    const model = KINDS[this.widget.kind].toModel(this.widget.data);
    return new Map(Object.entries(model).map(([key, value]) => [key, pack(value)]));
  }

  #send(method: string, fields: Fields): void {
    const { buffers, ...data } = stateMessage(fields);
    this.comm.send({ method, ...data }, buffers);
    this.#sentAt = performance.now();
  }

  #receive({ method, state, buffer_paths, content }: State, buffers: Uint8Array[]): void {
    const { widget } = this;
    if (method === "request_state") {
      this.shownBy = undefined;
      this.flush();
      this.#send("update", this.#sent);
    } else if (method === "update" && isDictionary(state)) {
      unpack(state, buffer_paths, buffers);
      const echoed = new Map(Object.entries(state).map(([key, value]) => [key, pack(value)]));
      this.#send("echo_update", echoed);
      for (const [key, field] of echoed) if (this.#sent.has(key)) this.#sent.set(key, field);
      this.#change(KINDS[widget.kind].fromModel(state, widget.data));
    } else if (method === "custom" && widget.kind === "button") {
      if (isDictionary(content) && content.event === "click")
        this.#change({ value: Number(widget.data.value) + 1 });
    } else if (method === "custom") {
      this.#willChange(widget);
      const args = [content, buffers];
      this.#call(widget.handlers.message.map((fn) => () => Reflect.apply(fn, undefined, args)));
    }
  }

  /** If the change is refused or put into range, the front end is told what holds instead. */
  #change(change: State): void {
    this.#willChange(this.widget);
    let differs = false;
    this.#call([() => (differs = applyChange(this.widget, change))]);
    this.flush();
    if (differs) this.#call(changeCalls(this.widget));
  }

  /** One handler's failure does not stop the next. */
  #call(calls: (() => unknown)[]): void {
    const context = this.shownBy ? createContext(this.shownBy, false) : currentContext();
    runIn(context, () => calls.forEach(attempt));
  }
}

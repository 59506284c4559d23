import { inspect, isDeepStrictEqual } from "node:util";
import { isDictionary } from "../../api/values";
import { WIDGET_VIEW } from "../../api/widgets";
import { plainText } from "../display/plain";
import { define } from "./buffers";
import { type KindName, KINDS, type State } from "./kinds";

type Handler = (...args: never[]) => unknown;
type Bytes = ArrayBufferLike | ArrayBufferView;

/** All that a widget holds. Histories store it, so it is plain data and its shape is fixed. */
export interface WidgetData {
  /** The id of its comm, by which an output refers to it. */
  id: string;
  kind: KindName;
  data: State;
  handlers: { change: Handler[]; message: Handler[] };
}

/** How a widget reaches the front end, which it cannot hold on to. */
export interface WidgetLink {
  /** Call it before a write into the widget. */
  willChange(widget: WidgetData): void;
  /** Sends what differs from the front end's state: at once, or when the running code ends. */
  sync(widget: WidgetData, when: "now" | "later"): void;
  send(widget: WidgetData, content: unknown, buffers?: Bytes[]): void;
  /** Returns the id of its model, if there is a front end to show it. */
  show(widget: WidgetData): string | undefined;
}

const OPTIONS = "label disabled min max step continuous options placeholder".split(" ");

/** A custom widget's state without its code. */
function visibleState({ data: { _esm, _css, _anywidget_id, ...rest } }: WidgetData): State {
  return rest;
}

/** A custom widget whose state has no `value` stands for all of its state. */
function isWholeState({ kind, data }: WidgetData): boolean {
  return kind === "custom" && !Object.hasOwn(data, "value");
}

function valueOf(widget: WidgetData): unknown {
  return isWholeState(widget) ? visibleState(widget) : widget.data.value;
}

/** Writes a change into a widget, or throws and writes nothing. Returns whether a handler is to hear of it. */
export function applyChange(widget: WidgetData, change: State): boolean {
  const { kind, data } = widget;
  const unknown = Object.keys(change).find((key) => !Object.hasOwn(data, key));
  if (kind !== "custom" && unknown !== undefined) {
    const known = Object.keys(data).join(", ");
    throw new TypeError(`A ${kind} has no option ${unknown}. It has ${known}.`);
  }
  const next = KINDS[kind].check({ ...data, ...change }, change);
  const heard = kind === "custom" ? Object.keys(change) : ["value"];
  const differs = heard.some((key) => !isDeepStrictEqual(data[key], next[key]));
  for (const [key, value] of Object.entries(next)) define(data, key, value);
  return differs;
}

/** The calls of a widget's `onChange` handlers, for the caller to make. */
export function changeCalls(widget: WidgetData): (() => unknown)[] {
  const args = [valueOf(widget), widget];
  return widget.handlers.change.map((handler) => () => Reflect.apply(handler, undefined, args));
}

/** The class of a process's widgets. A restore makes instances without its constructor. */
export function createWidgetClass(link: WidgetLink) {
  /** The caller may change an object in place. */
  function handOut<T>(widget: WidgetData, value: T): T {
    if (typeof value === "object" && value !== null) link.sync(widget, "later");
    return value;
  }

  function subscribe(widget: Widget, event: "change" | "message", handler: Handler): () => void {
    if (typeof handler !== "function") throw new TypeError("A handler must be a function.");
    link.willChange(widget);
    widget.handlers[event].push(handler);
    // A bound function can be saved, where a closure of the kernel's cannot.
    return widget.off.bind(widget, handler);
  }

  class Widget implements WidgetData {
    id = process.getBuiltinModule("node:crypto").randomUUID() as string;
    kind: KindName;
    data: State;
    handlers: WidgetData["handlers"] = { change: [], message: [] };

    constructor(kind: KindName, data: State) {
      this.kind = kind;
      this.data = data;
    }

    get value(): unknown {
      return handOut(this, valueOf(this));
    }

    set value(value: unknown) {
      this.set(isWholeState(this) ? (value as State) : { value });
    }

    get state(): State {
      return handOut(this, this.data);
    }

    get(key: string): unknown {
      return handOut(this, Object.hasOwn(this.data, key) ? this.data[key] : undefined);
    }

    set(what: string | State, value?: unknown): void {
      const change = typeof what === "string" ? { [what]: value } : what;
      if (!isDictionary(change))
        throw new TypeError("A widget's set takes a key and a value, or an object of them.");
      link.willChange(this);
      const differs = applyChange(this, change);
      link.sync(this, "now");
      if (differs) for (const call of changeCalls(this)) call();
    }

    onChange(handler: Handler): () => void {
      return subscribe(this, "change", handler);
    }

    onMessage(handler: Handler): () => void {
      return subscribe(this, "message", handler);
    }

    off(handler: Handler): void {
      link.willChange(this);
      for (const event of ["change", "message"] as const)
        this.handlers[event] = this.handlers[event].filter((other) => other !== handler);
    }

    send(content: unknown, buffers?: Bytes[]): void {
      link.send(this, content, buffers);
    }

    toJSON(): State {
      return visibleState(this);
    }

    [Symbol.for("Jupyter.display")](): object {
      const id = link.show(this);
      const view = id && { version_major: 2, version_minor: 0, model_id: id };
      return { [WIDGET_VIEW]: view };
    }

    [inspect.custom](): string {
      return `Widget(${this.kind}) ${plainText(visibleState(this))}`;
    }
  }

  for (const key of OPTIONS) {
    Object.defineProperty(Widget.prototype, key, {
      get(this: Widget) {
        return this.get(key);
      },
      set(this: Widget, value: unknown) {
        this.set(key, value);
      },
    });
  }
  return Widget;
}

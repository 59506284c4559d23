/** `Jupyter.widgets`: controls and anywidgets, on version 2 of the standard widget protocol. */
import { isDictionary, messageOf } from "../../api/values";
import { WIDGET_TARGET } from "../../api/widgets";
import { currentContext } from "../execution/causes";
import type { Comm, Comms } from "../globals/comms";
import { warn } from "../output/streams";
import { pack } from "./buffers";
import { type KindName, KINDS, type State } from "./kinds";
import { Model } from "./model";
import { applyChange, createWidgetClass, type WidgetData, type WidgetLink } from "./widget";

/** The widgets of one process, and their models in the front end. */
export class Widgets implements WidgetLink {
  readonly Widget = createWidgetClass(this);
  /** `Jupyter.widgets`. */
  readonly helpers = {
    slider: (options?: unknown) => this.#control("slider", options),
    select: (options?: unknown) => this.#control("select", options),
    checkbox: (options?: unknown) => this.#control("checkbox", options),
    text: (options?: unknown) => this.#control("text", options),
    button: (options?: unknown) => this.#control("button", options),
    custom: (options?: unknown) => this.#custom(options),
  };

  readonly willChange: (widget: object) => void;
  readonly #comms: Comms | undefined;
  readonly #models = new Map<string, Model>();

  /** A job has no `comms`: its widgets are copies that no front end shows. */
  constructor(comms: Comms | undefined, willChange: (widget: object) => void) {
    this.#comms = comms;
    this.willChange = willChange;
    comms?.registerTarget(`${WIDGET_TARGET}.control`, (comm) => this.#serveStates(comms, comm));
  }

  sync(widget: WidgetData, when: "now" | "later"): void {
    this.#modelOf(widget)?.sync(when);
  }

  send(widget: WidgetData, content: unknown, buffers?: Parameters<Comm["send"]>[1]): void {
    const model = this.#modelOf(widget);
    model?.flush();
    model?.comm.send({ method: "custom", content }, buffers);
  }

  show(widget: WidgetData): string | undefined {
    let model = this.#modelOf(widget);
    if (!model && this.#comms) {
      // A copy, as from `TM.vars`, becomes a widget of its own.
      this.willChange(widget);
      if (this.#models.has(widget.id)) widget.id = new this.Widget(widget.kind, {}).id;
      model = this.#open(widget);
    }
    if (!model) return undefined;
    model.flush();
    const { id, cell } = currentContext();
    model.shownBy = { id, cell };
    return widget.id;
  }

  /**
   * Brings the front end into line after a restore, and runs no handler. `found` are the widgets that
   * variables now reach, oldest first. Never throws.
   */
  restored(found: readonly object[]): void {
    const present = new Set(found);
    for (const widget of found as WidgetData[]) {
      try {
        const model = this.#models.get(widget.id);
        if (!model) this.#open(widget);
        else if (!present.has(model.widget)) model.widget = widget;
        this.#modelOf(widget)?.flush();
      } catch (error) {
        warn(`A widget was restored, but cannot be shown: ${messageOf(error)}`);
      }
    }
  }

  #modelOf(widget: WidgetData): Model | undefined {
    const model = this.#models.get(widget.id);
    return model?.widget === widget ? model : undefined;
  }

  #open(widget: WidgetData): Model | undefined {
    if (!this.#comms) return undefined;
    const model = new Model(widget, this.#comms, this.willChange);
    this.#models.set(widget.id, model);
    model.comm.onClose(() => this.#models.delete(model.comm.id));
    return model;
  }

  #control(kind: KindName, options: unknown): WidgetData {
    // `description` is what ipywidgets calls the label.
    const { description = "", ...given } = checkOptions(kind, options);
    const start = { ...KINDS[kind].start(given), label: description, disabled: false };
    const widget = new this.Widget(kind, start);
    applyChange(widget, given);
    this.#open(widget);
    return widget;
  }

  #custom(options: unknown): WidgetData {
    const { esm, css = "", state = {}, ...rest } = checkOptions("custom", options);
    const [unknown] = Object.keys(rest);
    if (unknown !== undefined)
      throw new TypeError(`A custom widget has no option ${unknown}. It has esm, css and state.`);
    if (typeof esm !== "string" || typeof css !== "string")
      throw new TypeError("A custom widget takes esm, the text of a module, and css as text too.");
    if (!isDictionary(state)) throw new TypeError("A custom widget's state must be an object.");
    pack(state);
    const widget = new this.Widget("custom", { ...state, _esm: esm, _css: css });
    widget.data._anywidget_id = widget.id;
    this.#open(widget);
    return widget;
  }

  /** Answers a page that has just loaded. The cells that it shows were run from another page. */
  #serveStates(comms: Comms, comm: Comm): void {
    // A closed comm makes the page ask each widget in turn, which reaches those that cells opened by hand.
    if (comms.count(WIDGET_TARGET) > this.#models.size) return comm.close();
    comm.onMessage((message) => {
      if ((message as State | null)?.method !== "request_states") return;
      const states: State = {};
      const [paths, buffers]: [unknown[], Buffer[]] = [[], []];
      for (const [id, model] of this.#models) {
        model.shownBy = undefined;
        const { state, ...binary } = model.whole();
        states[id] = {
          model_name: state._model_name,
          model_module: state._model_module,
          model_module_version: state._model_module_version,
          state,
        };
        paths.push(...binary.buffer_paths.map((path) => [id, "state", ...path]));
        buffers.push(...binary.buffers);
      }
      comm.send({ method: "update_states", states, buffer_paths: paths }, buffers);
    });
  }
}

/** An option that is undefined counts as left out. */
function checkOptions(kind: KindName, options: unknown = {}): State {
  if (!isDictionary(options))
    throw new TypeError(`Jupyter.widgets.${kind} takes an object of options.`);
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

import type { NotebookPanel } from "@jupyterlab/notebook";
import type { IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import type { ReadonlyPartialJSONObject } from "@lumino/coreutils";
import { Panel } from "@lumino/widgets";
import { isTimeMachine } from "../client/client";
import { PICTURE_TYPES, withPictures } from "./pictures";

/**
 * Makes a Time Machine notebook show its SVG and Vega outputs as plain images while it is untrusted,
 * where JupyterLab would show none. Other notebooks, and trusted outputs, are drawn as before.
 */
export function drawUntrustedCharts({ content: { rendermime }, context }: NotebookPanel): void {
  const isOurs = (): boolean => isTimeMachine(context.model.defaultKernelName);
  for (const type of PICTURE_TYPES) {
    const usual = rendermime.getFactory(type);
    if (!usual || usual.safe) continue;
    const factory: IRenderMime.IRendererFactory = {
      mimeTypes: [type],
      // The notebook's kernel is not known until its file has been read.
      get safe() {
        return isOurs();
      },
      createRenderer: (options) =>
        isOurs()
          ? new ChartRenderer(rendermime, context.urlResolver, () => usual.createRenderer(options))
          : usual.createRenderer(options),
    };
    rendermime.addFactory(factory, rendermime.getRank(type));
  }
}

class ChartRenderer extends Panel implements IRenderMime.IRenderer {
  #latest?: IRenderMime.IMimeModel;
  readonly #registry: IRenderMimeRegistry;
  readonly #resolver: IRenderMime.IResolver;
  readonly #createUsual: () => IRenderMime.IRenderer;

  constructor(
    registry: IRenderMimeRegistry,
    resolver: IRenderMime.IResolver,
    createUsual: () => IRenderMime.IRenderer,
  ) {
    super();
    this.#registry = registry;
    this.#resolver = resolver;
    this.#createUsual = createUsual;
  }

  async renderModel(model: IRenderMime.IMimeModel): Promise<void> {
    this.#latest = model;
    if (model.trusted) return this.#show(this.#createUsual(), model);
    const data = await withPictures(model.data, { resolver: this.#resolver, remote: false });
    if (this.isDisposed || this.#latest !== model) return;
    // A chart that could not be drawn may have the picture that JupyterLab saved with it.
    const type = ["text/html", "image/png"].find((one) => one in data) ?? "text/plain";
    const picture = this.#registry.createModel({
      data: data as ReadonlyPartialJSONObject,
      trusted: false,
    });
    return this.#show(this.#registry.createRenderer(type), picture);
  }

  #show(renderer: IRenderMime.IRenderer, model: IRenderMime.IMimeModel): Promise<void> {
    this.widgets.at(0)?.dispose();
    this.addWidget(renderer);
    return renderer.renderModel(model);
  }
}

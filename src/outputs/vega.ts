/** Draws saved Vega charts. It is large, so it is loaded by the first one. */
import { loader, parse, View, type Spec } from "vega";
import { expressionInterpreter } from "vega-interpreter";
import { compile, type TopLevelSpec } from "vega-lite";
import type { DataAccess } from "./pictures";

/**
 * A Vega or Vega-Lite chart as SVG. Its expressions are interpreted and it is in no page, so it cannot
 * run scripts. Rejects if it cannot have its data, where Vega would draw empty axes.
 */
export async function drawVega(
  chart: unknown,
  isLite: boolean,
  access: DataAccess,
): Promise<string> {
  const { resolver, remote } = access;
  const plain = loader();
  let missing: string | undefined;
  const load = async (url: string): Promise<string> => {
    try {
      if (resolver.isLocal?.(url) && /^[\w.][^:\\]*$/.test(url)) {
        return await plain.http(await resolver.getDownloadUrl(await resolver.resolveUrl(url)), {});
      }
      if (!remote) throw new Error("It is on another site.");
      return await plain.load(url);
    } catch (error) {
      missing = url;
      throw error;
    }
  };
  // Links and image marks, which go through `sanitize`, do nothing in a picture.
  const sanitize = (): Promise<never> => Promise.reject(new Error("A picture has no links."));

  const copy = structuredClone(chart);
  const spec = isLite ? compile(copy as TopLevelSpec).spec : (copy as Spec);
  const view = new View(parse(spec, undefined, { ast: true }), {
    renderer: "none",
    expr: expressionInterpreter,
    loader: { ...plain, load, sanitize },
  });
  try {
    const svg = await view.toSVG();
    if (missing !== undefined) throw new Error(`The chart's data was not loaded from ${missing}.`);
    return svg;
  } finally {
    view.finalize();
  }
}

import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";

const VEGA = ["application/vnd.vegalite.v5+json", "application/vnd.vega.v5+json"];

/** A chart also comes as HTML, for exports. JupyterLab would prefer that, though it needs the network and trust. */
export function preferVega(rendermime: IRenderMimeRegistry): void {
  const html = rendermime.getRank("text/html") ?? 0;
  for (const type of VEGA)
    if ((rendermime.getRank(type) ?? -Infinity) >= html) rendermime.setRank(type, html - 1);
}

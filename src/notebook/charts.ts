import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { VEGA, VEGA_LITE } from "../../kernel/api/mime";

/** Ranks Vega above HTML. A chart also comes as HTML for exports, which needs the network and trust. */
export function preferVega(rendermime: IRenderMimeRegistry): void {
  const html = rendermime.getRank("text/html") ?? 0;
  for (const type of [VEGA_LITE, VEGA])
    if ((rendermime.getRank(type) ?? -Infinity) >= html) rendermime.setRank(type, html - 1);
}

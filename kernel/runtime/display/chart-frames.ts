/** Vega, Vega-Lite and Plotly charts as HTML, for exports and for front ends with no renderer of their own. */
import { toJson } from "./mime";

const CDN = "https://cdn.jsdelivr.net/npm";
const VEGA = {
  scripts: ["vega@5", "vega-lite@5", "vega-embed@6"],
  draw: "vegaEmbed(chart, spec)",
};
const PLOTLY = {
  scripts: ["plotly.js-dist-min@3"],
  // A responsive figure takes the height of its element.
  draw: `(chart.style.height = (spec.layout?.height ?? 450) + "px",
    Plotly.newPlot(chart, { ...spec, config: { responsive: true, ...spec.config } }))`,
};

/**
 * A frame that loads the chart's library and draws it. The frame keeps the library from a page's
 * own module loader, which an export has. Undefined for a type that is no chart's.
 */
export function chartFrame(type: string, spec: unknown): string | undefined {
  const library = type.includes(".vega") ? VEGA : type.includes(".plotly") ? PLOTLY : undefined;
  if (!library) return undefined;
  const page = [
    `<body style="margin:0;font:13px sans-serif;background:white"><div id="chart" style="width:100%"></div>`,
    ...library.scripts.map((name) => `<script src="${CDN}/${name}"></script>`),
    `<script>const spec = ${toJson(spec).replaceAll("<", "\\u003c")};`,
    `const chart = document.getElementById("chart");`,
    `new ResizeObserver(() => { frameElement.height = document.body.scrollHeight + 20 }).observe(chart);`,
    `(async () => ${library.draw})().catch((error) => {`,
    `chart.textContent = "The chart was not drawn. It needs a network connection. " + error.message });`,
    `</script></body>`,
  ].join("\n");
  // JSON is full of double quotes, so the attribute takes single ones.
  const quoted = `<!doctype html>${page}`.replaceAll("&", "&amp;").replaceAll("'", "&#39;");
  return `<iframe title="Chart" style="width:100%;border:0" height="400" srcdoc='${quoted}'></iframe>`;
}

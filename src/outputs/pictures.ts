import type { IRenderMime } from "@jupyterlab/rendermime";
import type { MimeBundle } from "../../kernel/api";
import { svgImage } from "../../kernel/api/html";
import { SVG, VEGA, VEGA_LITE } from "../../kernel/api/mime";

const ANY_VEGA = /^application\/vnd\.vega(lite)?\.v\d+\+json$/;
/** An image does not inherit the theme's colours, and most charts are drawn in black. */
const PAPER = "background-color:white";

/** The types of output that JupyterLab draws only when they are trusted, and `withPictures` always. */
export const PICTURE_TYPES = [SVG, VEGA_LITE, VEGA];

/** Where a saved chart may read its data from. */
export interface DataAccess {
  /** Finds the files beside the notebook. */
  resolver: IRenderMime.IResolver;
  /** Whether it may also read from other sites. */
  remote: boolean;
}

/** Whether a bundle shows a chart or another picture. */
export function hasPicture(bundle: MimeBundle): boolean {
  const isPicture = (type: string): boolean => type.startsWith("image/") || ANY_VEGA.test(type);
  return Object.keys(bundle).some(isPicture) || /<(img|svg)\b/.test(String(bundle["text/html"]));
}

/**
 * The bundle, with its chart as HTML that holds plain images. JupyterLab shows no SVG and no Vega
 * chart from an untrusted source, but it does show those. Never rejects.
 */
export async function withPictures(bundle: MimeBundle, access: DataAccess): Promise<MimeBundle> {
  const { "text/html": html, [SVG]: svg } = bundle;
  const type = Object.keys(bundle).find((one) => ANY_VEGA.test(one));
  if (type) return drawn(bundle, type, access);
  if (typeof html === "string") {
    const hasSvg = /<svg\b/.test(html.replace(/src='[^']*'/g, ""));
    if (isFrame(html)) return Object.keys(bundle).length > 2 ? withoutHtml(bundle) : bundle;
    return hasSvg ? { ...bundle, "text/html": replaceSvgs(html) } : bundle;
  }
  return typeof svg === "string" ? { ...bundle, "text/html": svgImage(svg, "", PAPER) } : bundle;
}

/** Whether HTML is only a frame, such as a Plotly figure's, of which nothing is left when it is untrusted. */
function isFrame(html: string): boolean {
  return /^\s*<iframe\b/.test(html);
}

function withoutHtml({ "text/html": _html, ...rest }: MimeBundle): MimeBundle {
  return rest;
}

async function drawn(bundle: MimeBundle, type: string, access: DataAccess): Promise<MimeBundle> {
  try {
    const { drawVega } = await import("./vega");
    const svg = await drawVega(bundle[type], type.includes("lite"), access);
    return { ...bundle, "text/html": svgImage(svg, "", PAPER) };
  } catch (error) {
    return {
      ...withoutHtml(bundle),
      "text/plain": `${String(error)}\n\n${bundle["text/plain"] ?? ""}`,
    };
  }
}

function replaceSvgs(html: string): string {
  // A parsed document runs no script and fetches nothing.
  const { body } = new DOMParser().parseFromString(`<body>${html}`, "text/html");
  for (const svg of body.querySelectorAll("svg:not(svg svg)")) {
    const xml = new XMLSerializer().serializeToString(svg);
    svg.outerHTML = svgImage(xml, "", `${PAPER};margin:0 4px;vertical-align:middle`);
  }
  return body.innerHTML;
}

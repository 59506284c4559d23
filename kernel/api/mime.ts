/** The MIME types of pictures and charts, which the kernel sends and the page draws. */

export const SVG = "image/svg+xml";
/** JupyterLab renders version 5 of these two, which reads nearly all of the neighbouring versions. */
export const VEGA = "application/vnd.vega.v5+json";
export const VEGA_LITE = "application/vnd.vegalite.v5+json";

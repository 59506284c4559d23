import { LabIcon } from "@jupyterlab/ui-components";

/** Line drawings on a 24-unit grid. JupyterLab's `jp-icon3` class gives them the theme's colour. */
function icon(name: string, lines: string): LabIcon {
  const pen = `stroke="#616161" stroke-width="2" stroke-linecap="round" stroke-linejoin="round"`;
  return new LabIcon({
    name: `jupyter-timemachine:${name}`,
    svgstr: `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24"><g class="jp-icon3" style="fill:none" ${pen}>${lines}</g></svg>`,
  });
}

export const historyIcon = icon(
  "history",
  `<path d="M4.2 8.2A9 9 0 1 1 3.6 14M3.4 3.6v5h5M12.4 7.5v5l3.4 2"/>`,
);
export const rewindIcon = icon("rewind", `<path d="M11 6v12l-8-6zM21 6v12l-8-6z"/>`);
export const backgroundIcon = icon("background", `<path d="M10 5v14l11-7zM2 7h4M2 12h4M2 17h4"/>`);
export const compareIcon = icon("compare", `<path d="M4 8h16l-4-4M20 16H4l4 4"/>`);
export const labelIcon = icon("label", `<path d="M3 3h9l9 9-9 9-9-9zM8 8h.1"/>`);
export const revealIcon = icon(
  "reveal",
  `<circle cx="12" cy="12" r="6.5"/><path d="M12 2v3M12 19v3M2 12h3M19 12h3M12 11.5v1"/>`,
);
export const warningIcon = icon("warning", `<path d="M12 4l9.5 16h-19zM12 10.5v4M12 17.2v.1"/>`);
export const originIcon = icon(
  "origin",
  `<circle cx="6" cy="5" r="2.2"/><circle cx="18" cy="5" r="2.2"/><circle cx="12" cy="19" r="2.2"/><path d="M6 7.5c0 6 6 3 6 9M18 7.5c0 6-6 3-6 9"/>`,
);
export const deletedIcon = icon(
  "deleted",
  `<path d="M4 6h16M9 3h6M6 6l1 15h10l1-15M12 17v-6M9.3 13.3l2.7-2.7 2.7 2.7"/>`,
);
export const pastNotebookIcon = icon(
  "past-notebook",
  `<path d="M9 21H4V3h14v5M8 8h6M8 12h2"/><circle cx="16.5" cy="16.5" r="5"/><path d="M16.5 14.5v2.3h1.8"/>`,
);

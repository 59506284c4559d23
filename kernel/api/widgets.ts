/** The comm target of the standard widget protocol. */
export const WIDGET_TARGET = "jupyter.widget";

/** The MIME type of an output that shows a widget. */
export const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";

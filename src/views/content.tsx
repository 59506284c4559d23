import type { IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import type { ReadonlyPartialJSONObject } from "@lumino/coreutils";
import { Widget } from "@lumino/widgets";
import * as React from "react";
import type { MimeBundle } from "../../kernel/api";
import { PICTURE_TYPES } from "../outputs/pictures";
import { useWorkbench } from "./hooks";

/** Code longer than this is shown without colours. */
const HIGHLIGHT_LIMIT = 50_000;

/** Code, coloured as TypeScript unless `language` names another. */
export function Code({
  code,
  language = "typescript",
}: {
  code: string;
  language?: string;
}): React.ReactElement {
  const { languages, trans } = useWorkbench();
  const host = React.useRef<HTMLPreElement>(null);
  React.useLayoutEffect(() => {
    const element = host.current;
    if (!element) return;
    element.textContent = code;
    if (!languages || code.length > HIGHLIGHT_LIMIT) return;
    const coloured = document.createElement("code");
    languages.highlight(code, languages.findByName(language), coloured).then(
      () => element.replaceChildren(coloured),
      () => undefined, // The plain text stays.
    );
  }, [code]);
  return (
    <pre
      ref={host}
      className="jp-TimeMachine-code"
      tabIndex={0}
      role="group"
      aria-label={trans.__("Code")}
    />
  );
}

/** What a job printed, with its terminal colours. */
export function Log({ text }: { text: string }): React.ReactElement {
  const bundle = React.useMemo(() => ({ "text/plain": text }), [text]);
  return <Result bundle={bundle} />;
}

/** A saved result. It comes from a file, so it is shown as untrusted: nothing in it runs. */
export function Result({ bundle }: { bundle: MimeBundle }): React.ReactElement {
  const { machines } = useWorkbench();
  const host = React.useRef<HTMLDivElement>(null);
  // A layout effect ends while its element is still in the page, which a widget needs to detach.
  React.useLayoutEffect(() => {
    const registry = machines.panel()?.content.rendermime;
    const element = host.current;
    if (!registry || !element) return;
    const renderer = render(registry, bundle as ReadonlyPartialJSONObject, element);
    return () => renderer?.dispose();
  }, [bundle]);
  return <div ref={host} className="jp-TimeMachine-result" tabIndex={0} />;
}

function render(
  registry: IRenderMimeRegistry,
  data: ReadonlyPartialJSONObject,
  host: HTMLElement,
): IRenderMime.IRenderer | undefined {
  // The notebook's own renderer of a chart would draw it again, though its picture is in the HTML.
  const drawn = Object.entries(data).filter(([type]) => !PICTURE_TYPES.includes(type));
  const type = registry.preferredMimeType(Object.fromEntries(drawn), "ensure");
  if (!type) return undefined;
  const renderer = registry.createRenderer(type);
  Widget.attach(renderer, host);
  renderer.renderModel(registry.createModel({ data, trusted: false })).catch(() => {
    renderer.node.textContent = String(data["text/plain"] ?? "");
  });
  return renderer;
}

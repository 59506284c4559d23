import type { LabIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Args } from "../commands/define";
import { formatCount } from "../format";
import { useWorkbench, type Answer } from "./hooks";

interface ActionProps {
  command: string;
  args?: Args;
  /** What a screen reader says, and the tooltip. The command's label, by default. */
  title?: string;
}

/** An icon that screen readers pass over. */
export function Icon({ icon }: { icon: LabIcon }): React.ReactElement {
  return <icon.react tag="span" className="jp-TimeMachine-icon" aria-hidden />;
}

function useAction({ command, args = {} }: ActionProps): React.ComponentProps<"button"> {
  const { commands } = useWorkbench();
  return {
    type: "button",
    disabled: !commands.isEnabled(command, args),
    onClick: () => void commands.execute(command, args),
  };
}

/** A button that shows an icon, the command's own by default. */
export function IconAction(
  props: ActionProps & { icon?: LabIcon; tabIndex?: number },
): React.ReactElement {
  const { commands } = useWorkbench();
  const { command, args, tabIndex, title = commands.label(command, args) } = props;
  const icon = props.icon ?? (commands.icon(command, args) as LabIcon);
  return (
    <button
      {...useAction(props)}
      className="jp-TimeMachine-iconButton"
      title={title}
      aria-label={title}
      tabIndex={tabIndex}
    >
      <Icon icon={icon} />
    </button>
  );
}

/** A button that shows text. A `quiet` one stands back beside the main one. */
export function TextAction(
  props: React.PropsWithChildren<ActionProps & { quiet?: boolean }>,
): React.ReactElement {
  const { commands } = useWorkbench();
  const { command, args, children, quiet, title = commands.caption(command, args) } = props;
  return (
    <button
      {...useAction(props)}
      className={`jp-TimeMachine-button${quiet ? " jp-mod-quiet" : ""}`}
      title={title}
    >
      {children}
    </button>
  );
}

/** A button that reads as a link within text. */
export function LinkAction(props: React.PropsWithChildren<ActionProps>): React.ReactElement {
  const { commands } = useWorkbench();
  const { command, args, children, title = commands.caption(command, args) } = props;
  return (
    <button {...useAction(props)} className="jp-TimeMachine-link jp-mod-inline" title={title}>
      {children}
    </button>
  );
}

/** Quiet text in the place of content that there is none of. */
export function Hint({ children }: React.PropsWithChildren): React.ReactElement {
  return <p className="jp-TimeMachine-hint">{children}</p>;
}

/** A section with a heading. */
export function Group({
  title,
  children,
}: React.PropsWithChildren<{ title: string }>): React.ReactElement {
  return (
    <section className="jp-TimeMachine-group" aria-label={title}>
      <h4>{title}</h4>
      {children}
    </section>
  );
}

/** Shows an answer once it has come, or why it will not. */
export function Answered<T>(props: {
  answer: Answer<T>;
  children: (value: T) => React.ReactNode;
}): React.ReactElement {
  const { trans } = useWorkbench();
  const { value, failure } = props.answer;
  if (value !== undefined) return <>{props.children(value)}</>;
  if (failure === undefined)
    return <p className="jp-TimeMachine-hint jp-mod-pending">{trans.__("Loading…")}</p>;
  return (
    <p className="jp-TimeMachine-hint jp-mod-failure" role="alert">
      {failure}
    </p>
  );
}

/** The link below a list that is cut short. It renders nothing if no items are left. */
export function ShowMore(props: { left: number; onClick(): void }): React.ReactElement | null {
  const { trans } = useWorkbench();
  if (props.left <= 0) return null;
  return (
    <button type="button" className="jp-TimeMachine-link" onClick={props.onClick}>
      {trans.__("Show more (%1 left)", formatCount(props.left))}
    </button>
  );
}

const BATCH = 50;

/** A list that starts with its first items, and grows on request. */
export function List<T>(props: {
  items: readonly T[];
  children: (item: T) => React.ReactElement;
}): React.ReactElement {
  const [limit, setLimit] = React.useState(BATCH);
  const left = props.items.length - limit;
  return (
    <>
      <ul className="jp-TimeMachine-list">
        {props.items.slice(0, limit).map((item) => props.children(item))}
      </ul>
      <ShowMore left={left} onClick={() => setLimit(limit * 4)} />
    </>
  );
}

/** A progress bar. `fraction` is from 0 to 1. */
export function Bar(props: {
  fraction: number;
  label: string;
  warn?: boolean;
}): React.ReactElement {
  const className = `jp-TimeMachine-bar${props.warn ? " jp-mod-warn" : ""}`;
  return <progress className={className} value={props.fraction} aria-label={props.label} />;
}

/** What can happen to a variable, in the order that lists show it. */
export const CHANGE_KINDS = ["added", "changed", "removed"] as const;
/** One of `CHANGE_KINDS`. */
export type ChangeKind = (typeof CHANGE_KINDS)[number];

const SIGNS = { added: "+", changed: "~", removed: "−" };

/** A variable's name, with a sign and a colour for what happened to it. */
export function Change({ kind, name }: { kind: ChangeKind; name: string }): React.ReactElement {
  return (
    <span className="jp-TimeMachine-change" data-kind={kind}>
      {SIGNS[kind]}
      {name}
    </span>
  );
}

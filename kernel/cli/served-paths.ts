import { type Dirent, readdirSync } from "node:fs";
import { join, sep } from "node:path";
import { canonicalPath, pathWithin } from "../store";

/** The search for links stops after this many folders, which keeps a list of histories quick. */
const MAX_FOLDERS = 5000;

/** The notebooks that a server shows. */
export interface Scope {
  root: string;
  allowHidden: boolean;
}

/** A canonical path, and the steps that lead to it from the server's root. */
type Route = [path: string, steps: string[]];

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Finds the links under the root, breadth first, and those under the folders that they lead to. */
function findLinks(root: Route, { allowHidden }: Scope): Route[] {
  const [links, folders, seen] = [[] as Route[], [root], new Set([root[0]])];
  for (let at = 0; at < folders.length && at < MAX_FOLDERS; at++) {
    const [folder, steps] = folders[at];
    for (const entry of entriesOf(folder)) {
      const [{ name }, isLink] = [entry, entry.isSymbolicLink()];
      if (!isLink && !entry.isDirectory()) continue;
      if (name === "node_modules" || (name.startsWith(".") && !allowHidden)) continue;
      const path = isLink ? canonicalPath(join(folder, name)) : join(folder, name);
      if (seen.has(path)) continue;
      seen.add(path);
      folders.push([path, [...steps, name]]);
      if (isLink) links.push([path, [...steps, name]]);
    }
  }
  return links;
}

/**
 * Returns a function that gives the path by which the server knows a notebook, from its canonical
 * path. It gives undefined for one that is out of the server's reach.
 */
export function servedPaths(scope: Scope): (notebook: string | null) => string | undefined {
  const root: Route = [canonicalPath(scope.root), []];
  let links: Route[] | undefined;
  function through([path, steps]: Route, notebook: string): string | undefined {
    const parts = pathWithin(path, notebook)?.split(sep).filter(Boolean);
    if (!parts || (!scope.allowHidden && parts.some((part) => part.startsWith("."))))
      return undefined;
    return [...steps, ...parts].join("/");
  }
  return (notebook) => {
    if (notebook === null) return undefined;
    return (
      through(root, notebook) ??
      (links ??= findLinks(root, scope))
        .values()
        .map((link) => through(link, notebook))
        .find(Boolean)
    );
  };
}

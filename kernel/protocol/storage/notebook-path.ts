import { dirname, isAbsolute, normalize, resolve, sep } from "node:path";

/** The folder from which `relative` leads to `absolute`, if there is one. */
function rootOf(absolute: string, relative: string): string | undefined {
  if (relative === ".") return absolute;
  return absolute.endsWith(sep + relative) ? absolute.slice(0, -relative.length) : undefined;
}

/**
 * Returns a function that makes a notebook's path absolute. Clients give paths from the root of
 * the Jupyter server. If the server has not said where that is, the first such path tells: Jupyter
 * starts a kernel in its notebook's folder.
 */
export function notebookResolver(
  env: Record<string, string | undefined>,
  folder: string,
): (path: string) => string {
  let root = env.TIMEMACHINE_ROOT || undefined;
  return (path) => {
    if (isAbsolute(path)) return path;
    const relative = normalize(path);
    const session = env.JPY_SESSION_NAME ?? "";
    const bySession = isAbsolute(session) ? rootOf(session, relative) : undefined;
    const found = root ?? bySession ?? rootOf(folder, dirname(relative));
    // A session's own name may be a bare, temporary one, which says nothing of the root.
    if (path !== session) root = found;
    return resolve(found ?? folder, relative);
  };
}

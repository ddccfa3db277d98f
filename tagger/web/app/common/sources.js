// A choice of where tracks come from: the library, a DJ program's crate, a folder or a set.

import { get } from "../data/api.js";
import { element } from "../../shared/dom.js";
import { fileName } from "../../shared/format.js";
import { programLabel } from "../data/programs.js";

/**
 * Fill a select, which keeps the value `chosen` if it can. Resolves to the crates' report.
 * @param {HTMLSelectElement} select
 */
export async function listSources(select, chosen = "") {
  /** @param {string} value @param {string} name */
  const option = (value, name) => element("option", { value }, name);
  if (!select.length) select.append(option("", "The whole library"));
  const [found, { mine }, { sets }] = await Promise.all([
    get("crates"),
    get("folders"),
    get("sets"),
  ]);
  /** @type {Map<string, HTMLOptionElement[]>} */
  const groups = new Map();
  /** @param {string} group @param {HTMLOptionElement} entry */
  const add = (group, entry) => groups.set(group, [...(groups.get(group) ?? []), entry]);
  for (const { source, program, name, folders, size } of found.crates) {
    add(programLabel(program), option(source, `${[...folders, name].join(" / ")} (${size})`));
  }
  for (const { path, tracks } of mine)
    add("Folders", option(path, `${fileName(path)} (${tracks})`));
  for (const { label, tracks, deleted } of sets) {
    if (tracks && !deleted) add("My sets", option(`set:${label}`, `${label} (${tracks})`));
  }
  const listed = [...groups].map(([label, options]) => element("optgroup", { label }, ...options));
  select.replaceChildren(select.firstChild, ...listed);
  select.value = chosen;
  if (select.selectedIndex < 0) select.value = "";
  return found;
}

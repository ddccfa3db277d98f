// A few of a job's files, with what was found in each.

import { keyBadge } from "../../../shared/badges.js";
import { element } from "../../../shared/dom.js";
import { keyNamed } from "../../data/tracks.js";

/**
 * A table of a job's `recent`; nothing if none of them was analysed.
 * @param {string} caption @param {RecentFile[]} recent
 */
export function recentFiles(caption, recent) {
  /** @param {...Child} content */
  const cell = (...content) => element("td", {}, ...content);
  const rows = recent
    .filter(({ key, bpm }) => key || bpm)
    .map(({ name, path, key, bpm, replaced_key: replaced }) =>
      element(
        "tr",
        {},
        cell(element("bdi", { title: path }, name)),
        cell(keyBadge(keyNamed(key)), key ?? ""),
        cell(bpm ? bpm.toFixed(1) : "–"),
        cell(replaced ? `replaces ${replaced}` : ""),
      ),
    );
  if (!rows.length) return [];
  const heads = [caption, "Key", "BPM", ""].map((name) => element("th", { scope: "col" }, name));
  return [element("table", { class: "recent" }, element("tr", {}, ...heads), ...rows)];
}

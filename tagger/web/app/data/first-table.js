// The page loads this module ahead of the rest, so that a large library arrives while they do.

import { get } from "./api.js";

/** The table, with a revision that is no newer than it. */
export async function fetchTable() {
  const { revision } = await get("state");
  return { revision, table: await get("table") };
}

export const firstTable = fetchTable();
// Its failure is reported where it is awaited.
firstTable.catch(() => {});

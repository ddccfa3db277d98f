// The page loads this module first, so that a large library is fetched while the others load.

import { get } from "./api.js";

/** The table and the library's revision. The revision is read first, so no change is missed. */
export async function fetchTable() {
  const { revision } = await get("state");
  return { revision, table: await get("table") };
}

export const firstTable = fetchTable();
// Its failure is reported where it is awaited.
firstTable.catch(() => {});

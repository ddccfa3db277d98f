// A dialog for choosing a folder. The browser's own dialog would not give us its path.

import { send } from "../../data/api.js";
import { byId, element, icon } from "../../../shared/dom.js";
import { latestOnly } from "../../common/timing.js";
import { capitalised, counted } from "../../common/words.js";

const dialog = byId("browse");
const box = byId("browse-path");
/** @type {FolderListing | null} */
let here = null;

/** @param {NamedFolder[]} folders */
function folderRows(folders) {
  return folders.map(({ name, path }) => {
    const click = async () => {
      await open(path);
      (byId("browse-folders").querySelector("button") ?? byId("browse-choose")).focus();
    };
    return element(
      "li",
      {},
      element("button", { click }, icon("folder"), element("bdi", {}, name)),
    );
  });
}

/** Show a folder, and resolve to whether it could be read. */
const open = latestOnly(async (isOutdated, /** @type {string} */ path) => {
  const about = byId("browse-about");
  const typed = box.value;
  try {
    const found = await send("POST", "browse", path ? { path } : {});
    if (isOutdated()) return false;
    here = found;
  } catch (error) {
    about.replaceChildren(element("span", { class: "warning" }, capitalised(error.message)));
    return false;
  }
  if (box.value === typed) box.value = here.path;
  byId("browse-up").disabled = !here.parent;
  byId("browse-places").replaceChildren(...folderRows(here.places));
  byId("browse-folders").replaceChildren(...folderRows(here.folders));
  about.textContent = `${counted(here.files, "music file")} and ${counted(here.folders.length, "folder")} here`;
  return true;
});

// Windows Explorer's "Copy as path" adds quotes.
const typedPath = () => box.value.trim().replace(/^"(.*)"$/, "$1");

byId("browse-up").addEventListener("click", () => open(here.parent));
byId("browse-form").addEventListener("submit", (event) => {
  event.preventDefault();
  open(typedPath());
});
byId("browse-choose").addEventListener("click", async () => {
  if (box.value === here?.path || (await open(typedPath()))) dialog.close("chosen");
});

/** Resolves to the folder that the user chooses, or to null. */
export function chooseFolder() {
  dialog.returnValue = "";
  dialog.showModal();
  open(here?.path);
  return new Promise((resolve) => {
    const answer = () => resolve(dialog.returnValue === "chosen" ? here.path : null);
    dialog.addEventListener("close", answer, { once: true });
  });
}

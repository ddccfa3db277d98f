// The key in which a track of a set sounds.

import { keyBadge } from "../../../shared/badges.js";
import { signed } from "../../../shared/format.js";
import { element } from "../../../shared/dom.js";
import { keys } from "../../../shared/library.js";
import { counted } from "../../common/words.js";

const HOURS_PER_SEMITONE = 7;

/** @param {Key} key @param {number} semitones */
export function shiftedKey(key, semitones) {
  const hour = ((key.hour - 1 + HOURS_PER_SEMITONE * (semitones + 12)) % 12) + 1;
  return keys.find((each) => each.hour === hour && each.minor === key.minor) ?? key;
}

/** The key's badge, which also shows any shift. @param {Key} key @param {number} semitones */
export function shiftedBadge(key, semitones) {
  const played = shiftedKey(key, semitones);
  const badge = keyBadge(played);
  if (semitones) {
    const amount = `${semitones > 0 ? "up" : "down"} ${counted(Math.abs(semitones), "semitone")}`;
    badge.title = `${key.code}, shifted ${amount} to ${played.code}`;
    badge.append(element("span", { class: "shift" }, `shift ${signed(semitones)}`));
  }
  return badge;
}

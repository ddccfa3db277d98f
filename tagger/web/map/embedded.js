// The data inside the offline page, as written by tagger/map/data.py.

import { byId } from "../shared/dom.js";
import { fromBase64 } from "../shared/format.js";
import { keys, noKey, setLayout, setLibrary } from "../shared/library.js";

/** @type {PageData} */
const data = JSON.parse(byId("data").textContent);

/** The ranking's constants under their Python names, and the user's settings. */
export const { scoring } = data;

/**
 * Read each row of tagger/library/catalog/catalog.py.
 * @param {Catalog} catalog
 */
function readCatalog({ bytes, rowSize, offsets, parts, artists }) {
  const { buffer } = fromBase64(bytes);
  const view = new DataView(buffer);
  return Array.from({ length: buffer.byteLength / rowSize }, (_, index) => {
    /** @param {string} field */
    const at = (field) => index * rowSize + offsets[field];
    const tivs = new Float32Array(buffer, at("tivs"), 12 * parts);
    return {
      tivs,
      tiv: tivs.subarray(12 * scoring.WHOLE, 12 * scoring.WHOLE + 12),
      keyProbabilities: new Float32Array(buffer, at("key_probabilities"), 24),
      rootClass: view.getInt8(at("roots") + scoring.WHOLE),
      fingerprint: new Uint8Array(buffer, at("fingerprint"), 16),
      artistHashes: new Uint32Array(buffer, at("artists"), artists).filter(Boolean),
      song: view.getUint32(at("song"), true),
      silence: view.getFloat32(at("silence"), true),
      duration: view.getFloat32(at("duration"), true),
      bpm: view.getFloat32(at("bpm"), true),
      bpmIn: view.getFloat32(at("bpm_in"), true),
      bpmOut: view.getFloat32(at("bpm_out"), true),
      cents: view.getFloat32(at("tuning_cents"), true),
      key: keys[view.getInt16(at("key"), true)] ?? noKey,
      index,
    };
  });
}

export function loadEmbedded() {
  const rows = readCatalog(data.catalog);
  setLibrary(
    data.keys,
    rows.map((row) => Object.assign(data.tracks[row.index], row)),
  );
  setLayout(data.keys);
}

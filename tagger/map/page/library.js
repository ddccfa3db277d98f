// The page's data, as written by tagger/map/data.py.

import { byId } from "./dom.js";

const data = JSON.parse(byId("data").textContent);

/** The ranking's constants under their Python names, and the user's settings. */
export const { scoring } = data;

/** The 24 keys by index, then the stand-in for no key. Those in use have a place on the map. */
export const keys = data.keys.map((key, index) => ({
  ...key,
  index,
  tracks: [],
  colour: key.hour ? `hsl(${190 - 30 * key.hour} ${key.minor ? "62% 76%" : "72% 66%"})` : "#aab1bf",
}));
export const noKey = keys.at(-1);

function decoded(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** Read each row of tagger/library/catalog.py. A TIV is 12 numbers: re, im, re, im and so on. */
function readCatalog({ bytes, rowSize, offsets, parts }) {
  const { buffer } = decoded(bytes);
  const view = new DataView(buffer);
  return Array.from({ length: buffer.byteLength / rowSize }, (_, index) => {
    const at = (field) => index * rowSize + offsets[field];
    const tivs = new Float32Array(buffer, at("tivs"), 12 * parts);
    return {
      tivs,
      tiv: tivs.subarray(12 * scoring.WHOLE, 12 * scoring.WHOLE + 12),
      keyProbabilities: new Float32Array(buffer, at("key_probabilities"), 24),
      rootClass: view.getInt8(at("roots") + scoring.WHOLE),
      fingerprint: new Uint8Array(buffer, at("fingerprint"), 16),
      duration: view.getFloat32(at("duration"), true),
      bpm: view.getFloat32(at("bpm"), true),
      cents: view.getFloat32(at("tuning_cents"), true),
      key: keys[view.getInt16(at("key"), true)] ?? noKey,
      index,
    };
  });
}

export const tracks = readCatalog(data.catalog).map((row) => {
  const fields = data.tracks[row.index];
  const name = fields.artist ? `${fields.artist} - ${fields.title}` : fields.title;
  return Object.assign(fields, row, { name });
});
for (const track of tracks) track.key.tracks.push(track);

export const centres = keys.filter((key) => key.tracks.length);

export const isCentre = (place) => "tracks" in place;

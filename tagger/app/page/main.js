// Starts the app.

import { RequestError } from "./api.js";
import { setUpBeatCheck } from "./beat-check.js";
import { setUpBuilder } from "./builder.js";
import { setUpChart } from "./chart.js";
import { connect } from "./connection.js";
import { setUpCueCheck } from "./cue-check.js";
import { setUpDeck } from "./deck.js";
import { firstTable } from "./first-table.js";
import { setUpFolders } from "./folders.js";
import { setUpHousekeeping } from "./housekeeping.js";
import { setUpJob } from "./job.js";
import { setUpKeyCheck } from "./key-check.js";
import { setUpLive } from "./live.js";
import { byId } from "./map/dom.js";
import { setUpSearch } from "./map/search.js";
import { setUpStage } from "./map/stage.js";
import { setUpTempo } from "./map/tempo.js";
import { setUpWheel } from "./map/wheel.js";
import { setUpMatches } from "./matches.js";
import { setUpMessages, warn } from "./messages.js";
import { setUpMix } from "./mix.js";
import { loadPreferences } from "./preferences.js";
import { setUpPreview } from "./preview.js";
import { setUpQueue } from "./queue.js";
import { setUpRanking } from "./ranking.js";
import { setUpSelection } from "./selection.js";
import { setUpSend } from "./send.js";
import { setUpSet } from "./set.js";
import { setUpSetList } from "./set-list.js";
import { loadSettings, setUpSettings } from "./settings.js";
import { setUpShortcuts } from "./shortcuts.js";
import { setUpTable } from "./table.js";
import { setUpTrackActions } from "./track-actions.js";
import { loadTracks, setUpTracks } from "./tracks.js";
import { setUpUndo } from "./undo.js";
import { setUpViews } from "./views.js";
import { setUpWatching } from "./watching.js";

const SHARED = [setUpRanking, setUpTracks, setUpSelection, setUpTrackActions, setUpDeck, setUpMix];
const MUSIC = [setUpFolders, setUpPreview, setUpJob, setUpWatching];
const LIBRARY = [setUpSearch, setUpTable, setUpWheel, setUpTempo, setUpStage, setUpMatches];
const CHECK = [setUpQueue, setUpKeyCheck, setUpBeatCheck, setUpCueCheck, setUpUndo];
const PLAN = [setUpSet, setUpBuilder, setUpSetList, setUpChart, setUpSend];
const REST = [setUpLive, setUpSettings, setUpHousekeeping, setUpShortcuts, setUpViews];

setUpMessages();
try {
  await connect();
  // Faulty settings keep the library from loading, and must still be there to mend.
  const library = loadTracks(firstTable).catch((error) => warn(error.message));
  await Promise.all([library, loadPreferences(), loadSettings()]);
  for (const setUp of [SHARED, MUSIC, LIBRARY, CHECK, PLAN, REST].flat()) setUp();
  byId("starting").hidden = true;
} catch (error) {
  byId("starting").replaceChildren(error.message);
  if (!(error instanceof RequestError)) throw error;
}

// Starts the app.

import { RequestError } from "./data/api.js";
import { setUpBeatCheck } from "./views/check/beat-check.js";
import { setUpBuilder } from "./views/plan/builder.js";
import { setUpChart } from "./views/plan/chart.js";
import { connect } from "./frame/connection.js";
import { setUpCueCheck } from "./views/check/cue-check.js";
import { setUpDeck } from "./deck/deck.js";
import { setUpEnergyCheck } from "./views/check/energy-check.js";
import { firstTable } from "./data/first-table.js";
import { setUpFolders } from "./views/music/folders.js";
import { setUpMaintenance } from "./views/settings/maintenance.js";
import { setUpJob } from "./views/music/job.js";
import { setUpKeyCheck } from "./views/check/key-check.js";
import { setUpLibrary } from "./views/library/panes.js";
import { setUpLive } from "./views/live/live.js";
import { byId } from "../shared/dom.js";
import { setUpStage } from "../shared/stage/stage.js";
import { setUpTempo } from "../shared/filters/tempo.js";
import { setUpWheel } from "../shared/filters/wheel.js";
import { setUpMessages, warn } from "./frame/messages.js";
import { setUpMix } from "./mix/mix.js";
import { loadPreferences } from "./data/preferences.js";
import { setUpPreview } from "./views/music/preview.js";
import { setUpQueue } from "./views/check/queue.js";
import { setUpRanking } from "./common/ranking.js";
import { setUpSelection } from "./data/selection.js";
import { setUpSend } from "./views/plan/send.js";
import { setUpSet } from "./views/plan/set.js";
import { setUpSetList } from "./views/plan/set-list.js";
import { loadSettings, setUpSettings } from "./views/settings/settings.js";
import { setUpShortcuts } from "./frame/shortcuts.js";
import { setUpTrackActions } from "./frame/track-actions.js";
import { loadTracks, setUpTracks } from "./data/tracks.js";
import { setUpUndo } from "./views/check/undo.js";
import { setUpViews } from "./frame/views.js";
import { setUpWatching } from "./views/music/watching.js";

const SHARED = [setUpRanking, setUpTracks, setUpSelection, setUpTrackActions, setUpDeck, setUpMix];
const MUSIC = [setUpFolders, setUpPreview, setUpJob, setUpWatching];
const LIBRARY = [setUpLibrary, setUpWheel, setUpTempo, setUpStage];
const CHECK = [
  setUpQueue,
  setUpKeyCheck,
  setUpBeatCheck,
  setUpCueCheck,
  setUpEnergyCheck,
  setUpUndo,
];
const PLAN = [setUpSet, setUpBuilder, setUpSetList, setUpChart, setUpSend];
const REST = [setUpLive, setUpSettings, setUpMaintenance, setUpShortcuts, setUpViews];

setUpMessages();
try {
  await connect();
  // With faulty settings the library cannot load. The app must still start, so they can be fixed.
  const library = loadTracks(firstTable).catch((error) => warn(error.message));
  await Promise.all([library, loadPreferences(), loadSettings()]);
  for (const setUp of [SHARED, MUSIC, LIBRARY, CHECK, PLAN, REST].flat()) setUp();
  byId("starting").hidden = true;
} catch (error) {
  byId("starting").replaceChildren(error.message);
  if (!(error instanceof RequestError)) throw error;
}

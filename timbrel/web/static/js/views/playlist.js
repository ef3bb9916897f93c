// Building a playlist: the wishes on one side, and the list that they give on the other.

import { get } from "../api.js";
import { button, choices, field, heading, select } from "../controls.js";
import { debounced, h } from "../dom.js";
import { replaceDraft } from "../draft.js";
import { moodPlane } from "../mood-plane.js";
import { slot, warningsOf, working } from "../states.js";
import { recall, remember } from "../storage.js";
import { tempoHistogram } from "../tempo-histogram.js";
import { ACTIVITIES } from "../vocabulary.js";
import { draftPanel } from "./draft-panel.js";
import { savedPanel } from "./saved-panel.js";

const KEYS_MILLISECONDS = 150;
const LENGTHS = [
  ["", "Up to 25"],
  ...[10, 50, 100].map((tracks) => [String(tracks), `${tracks} tracks`]),
  ["30m", "30 minutes"],
  ["45m", "45 minutes"],
  ["1h", "1 hour"],
  ["2h", "2 hours"],
];
const ORDERS = [
  ["flow", "Flow"],
  ["harmonic", "Harmonic"],
  ["rising", "Rising"],
  ["falling", "Falling"],
  ["shuffle", "Shuffle"],
];

const wishes = recall("wishes", { region: null, tempo: null, activity: "", length: "", order: "flow" });

function parametersOf({ region, tempo, activity, length, order }) {
  return {
    energy: region?.energy.join("-"),
    valence: region?.valence.join("-"),
    bpm: tempo?.join("-"),
    activity,
    order,
    [Number(length) ? "n" : "duration"]: length,
  };
}

function wishPanel(stats, build) {
  const [moodText, tempoText] = [h("output"), h("output")];
  const change = (changes, isFinal = true) => {
    Object.assign(wishes, changes);
    show();
    if (isFinal) build();
  };
  // A tempo would replace the range of an activity, so choosing one lets go of the other.
  const plane = moodPlane(stats.mood_plane, (region, isFinal) => change({ region }, isFinal));
  const histogram = tempoHistogram(stats.tempos, (tempo, isFinal) =>
    change({ tempo, activity: "" }, isFinal),
  );
  const activities = choices("Activity", ACTIVITIES, "", (activity) =>
    change({ activity: activity === wishes.activity ? "" : activity, tempo: null }),
  );
  const clearing = (name, label) =>
    h(
      "button.link",
      { type: "button", "aria-label": label, onclick: () => change({ [name]: null }) },
      "Clear",
    );
  const [anyMood, anyTempo] = [clearing("region", "Any mood"), clearing("tempo", "Any tempo")];
  const list = (name, options) =>
    select(options, wishes[name], { onchange: ({ target }) => change({ [name]: target.value }) });

  function show() {
    const { region, tempo, activity } = wishes;
    moodText.value = region
      ? `energy ${region.energy.join("–")}, valence ${region.valence.join("–")}`
      : "Drag a region";
    tempoText.value = tempo ? `${tempo.join("–")} BPM` : "Drag a range";
    anyMood.hidden = !region;
    anyTempo.hidden = !tempo;
    plane.show(region);
    histogram.show(tempo);
    activities.show(activity);
  }
  show();
  return h(
    "div.card.wishes",
    {},
    h("section", {}, h("header", {}, h("h2", {}, "Mood"), moodText, anyMood), plane),
    h("section", {}, h("header", {}, h("h2", {}, "Tempo"), tempoText, anyTempo), histogram),
    h("section", {}, h("header", {}, h("h2", {}, "Or an activity")), activities),
    h(
      "div.row",
      {},
      field("Length", list("length", LENGTHS)),
      field("Order", list("order", ORDERS)),
      button("Build", build, { symbol: "again" }),
    ),
  );
}

export function view({ signal }) {
  const [controls, notices] = [slot(), slot()];
  const build = debounced(() => {
    remember("wishes", wishes);
    notices.load(async (aborted) => {
      const answer = await get("/playlist", parametersOf(wishes), aborted);
      replaceDraft(answer.items);
      return warningsOf(answer);
    }, working("Choosing tracks…"));
  }, KEYS_MILLISECONDS);
  notices.classList.add("notices");
  controls.load(async () => {
    const stats = await get("/stats");
    return [warningsOf(stats), wishPanel(stats, build)];
  });
  const saved = savedPanel();
  return [
    heading("Playlist", "Say how it should feel and how fast it should go."),
    h("div.builder", {}, controls, h("div", {}, draftPanel({ notices, saved, signal }), saved)),
  ];
}

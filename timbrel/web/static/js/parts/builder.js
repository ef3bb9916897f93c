// The controls that say what a playlist should be like.

import { get } from "../api.js";
import { moodPlane } from "../charts/mood-plane.js";
import { tempoHistogram } from "../charts/tempo-histogram.js";
import { debounced, fill, h } from "../dom.js";
import { counted } from "../format.js";
import { draft } from "../state/draft.js";
import { recall, remember } from "../state/storage.js";
import { ACTIVITIES, ADDED, STYLES, VOICES, withVoice } from "../vocabulary.js";
import { build } from "./building.js";
import { choices, field, linkButton, select } from "./controls.js";
import { ORDERS } from "./draft-panel.js";
import { notice } from "./states.js";

const PAUSE_MILLISECONDS = 200;
const LENGTHS = [
  ["", "Up to 25"],
  ...[10, 50, 100].map((tracks) => [String(tracks), `${tracks} tracks`]),
  ["30m", "30 minutes"],
  ["45m", "45 minutes"],
  ["1h", "1 hour"],
  ["2h", "2 hours"],
];

const TASTES = [
  ["", "Anyone's"],
  ["true", "By my history"],
];

/** The values of the controls, under the API's names. */
const wanted = recall("builder", { order: "flow" });

function filters() {
  const { length, order, for_me, ...others } = wanted;
  return withVoice(others);
}

function query() {
  const { length, ...others } = wanted;
  return { ...withVoice(others), [Number(length) ? "n" : "duration"]: length };
}

/** A range that a chart can show. The server reads every other spelling. */
function rangeOf(typed) {
  return /^([\d.]+)\s*[-–]\s*([\d.]+)$/
    .exec(typed ?? "")
    ?.slice(1)
    .map(Number);
}

/** Only a list that the builder made, and that nobody has touched or named, follows the mouse. */
function mayRebuild() {
  const { tracks, name, query } = draft();
  return !tracks.length || (query && !name);
}

export function builder(stats) {
  const [fitting, problem] = [h("output.muted"), h("div")];
  const inputs = new Map();
  let running = new AbortController();

  /** Ends what ran before, and shows a failure beside the controls. */
  const run = async (action) => {
    running.abort();
    running = new AbortController();
    const { signal } = running;
    try {
      await action(signal);
      fill(problem);
    } catch (error) {
      if (!signal.aborted) fill(problem, notice(error.message));
    }
  };
  const count = async (signal) => {
    const { total } = await get("/tracks", { ...filters(), n: 1 }, signal);
    fitting.value = `${counted(total, "track")} to choose from`;
  };
  let byMouse = false;
  const settle = debounced(() => {
    remember("builder", wanted);
    run(async (signal) => {
      await count(signal);
      if (byMouse && mayRebuild()) await build(query(), {}, signal);
    });
  }, PAUSE_MILLISECONDS);
  const change = (changes, how = "keys") => {
    Object.assign(wanted, changes);
    byMouse = how === "mouse";
    show();
    if (how !== "dragging") settle();
  };
  const onsubmit = (event) => {
    event.preventDefault();
    remember("builder", wanted);
    byMouse = false;
    submit.ariaBusy = "true";
    build(query())
      .then(() => {
        fill(problem);
        scrollTo(0, 0);
      })
      .catch((error) => fill(problem, notice(error.message)))
      .finally(() => submit.removeAttribute("aria-busy"));
  };

  const plane = moodPlane(stats.mood_plane, (region, how) =>
    change({ energy: region?.energy.join("-"), valence: region?.valence.join("-") }, how),
  );
  // A tempo would replace the range of an activity, so choosing one lets go of the other.
  const histogram = tempoHistogram(stats.tempos, (range, how) =>
    change({ bpm: range?.join("-"), activity: "" }, how),
  );
  const activities = choices("Activity", ACTIVITIES, "", (activity, event) =>
    change({ activity: activity === wanted.activity ? "" : activity, bpm: "" }, event.pointerType),
  );
  const text = (label, name, placeholder, also = {}) => {
    const oninput = ({ target }) => change({ [name]: target.value, ...also });
    inputs.set(name, h("input", { placeholder, autocomplete: "off", oninput }));
    return field(label, inputs.get(name));
  };
  const list = (label, name, options) =>
    field(
      label,
      select(options, wanted[name], { onchange: ({ target }) => change({ [name]: target.value }) }),
    );
  const clear = linkButton("Clear", () => change({ energy: "", valence: "", bpm: "", activity: "" }));
  const submit = h("button.button.primary", { type: "submit" }, "Build");

  function show() {
    const [energy, valence] = [rangeOf(wanted.energy), rangeOf(wanted.valence)];
    plane.show((energy || valence) && { energy: energy ?? [0, 1], valence: valence ?? [0, 1] });
    histogram.show(rangeOf(wanted.bpm));
    activities.show(wanted.activity);
    for (const [name, input] of inputs)
      if (input.value !== (wanted[name] ?? "")) input.value = wanted[name] ?? "";
  }
  const form = h(
    "form.card.builder",
    { onsubmit, "aria-label": "Build a playlist" },
    h("header", {}, h("h2", {}, "Build a list"), clear),
    plane,
    histogram,
    h(
      "div.fields.thirds",
      {},
      text("Energy", "energy", "0-1"),
      text("Valence", "valence", "0-1"),
      text("Tempo", "bpm", "120-130", { activity: "" }),
    ),
    activities,
    h(
      "div.fields",
      {},
      list("Voice", "voice", VOICES),
      list("Style", "style", [["", "Any"], ...STYLES]),
      list("Length", "length", LENGTHS),
      list("Order", "order", ORDERS),
      list("Added", "added", ADDED),
      list("Taste", "for_me", TASTES),
    ),
    problem,
    h("footer", {}, fitting, submit),
  );
  show();
  run(count);
  return form;
}

// A playlist that follows timed steps, and its mix to download.

import { fill, h } from "../dom.js";
import { build } from "../parts/building.js";
import { button, checkbox, field, heading, jumpButton } from "../parts/controls.js";
import { downloadMix, draftPanel } from "../parts/draft-panel.js";
import { notice } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { draft } from "../state/draft.js";
import { recall, remember } from "../state/storage.js";

const STEPS = { warm: "Warm-up", hard: "Hard", easy: "Easy", cool: "Cool-down" };
const USUAL = {
  ...{ warmMinutes: 5, warmBpm: 130, hardMinutes: 3, hardBpm: 170, easyMinutes: 2, easyBpm: 140 },
  ...{ coolMinutes: 5, coolBpm: 120, rounds: 4, for_mix: false, beep: false, text: "" },
};

/** As `--workout` takes it. A step of no minutes is left out. */
function written(plan) {
  const steps = (...names) =>
    names
      .filter((name) => plan[`${name}Minutes`] > 0)
      .map((name) => `${plan[`${name}Minutes`]}m@${plan[`${name}Bpm`]}`);
  const round = steps("hard", "easy").join(", ");
  const rounds = plan.rounds > 0 && round ? [`${plan.rounds}x(${round})`] : [];
  return [...steps("warm"), ...rounds, ...steps("cool")].join(", ");
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const plan = { ...USUAL, ...recall("workout", {}) };
  const set = (changes) => remember("workout", Object.assign(plan, changes));
  const text = h("input", {
    value: plan.text || written(plan),
    required: true,
    oninput: () => set({ text: text.value }),
  });
  const number = (name, label) => {
    const oninput = ({ target }) => {
      set({ [name]: target.value, text: "" });
      text.value = written(plan);
    };
    return h("input", {
      type: "number",
      min: 0,
      step: "any",
      value: plan[name],
      "aria-label": label,
      oninput,
    });
  };
  const stepRow = ([name, label]) => [
    h("span", {}, label),
    number(`${name}Minutes`, `${label}, minutes`),
    number(`${name}Bpm`, `${label}, steps a minute`),
  ];
  const [problem, submit] = [h("div"), h("button.button.primary", { type: "submit" }, "Build")];
  const onsubmit = async (event) => {
    event.preventDefault();
    submit.ariaBusy = "true";
    try {
      await build({ workout: text.value, for_mix: plan.for_mix }, { workout: text.value });
      fill(problem);
      scrollTo(0, 0);
    } catch (error) {
      fill(problem, notice(error.message));
    }
    submit.ariaBusy = null;
  };
  const download = button(
    "Download the mix",
    attempt(() => downloadMix(plan.beep)),
    { symbol: "download" },
  );
  const showDownload = () => {
    download.disabled = !draft().workout;
  };
  visit.follow("draft", showDownload);
  showDownload();
  const form = h(
    "form.card.builder",
    { onsubmit, "aria-label": "Build a workout" },
    h("h2", {}, "Steps"),
    h(
      "div.steps",
      {},
      ["", "Minutes", "Cadence"].map((title) => h("span.muted", {}, title)),
      Object.entries(STEPS).map(stepRow),
      h("span", {}, "Rounds"),
      number("rounds", "Rounds of hard and easy"),
    ),
    field("Or write any steps", text),
    checkbox("Choose songs for one continuous mix", plan.for_mix, (is) => set({ for_mix: is })),
    checkbox("Beep in the mix when the step changes", plan.beep, (is) => set({ beep: is })),
    problem,
    h("footer", {}, download, submit),
  );
  return [
    heading("Workout", "Songs that keep your cadence.", h("div.jumps", {}, jumpButton("Steps", form))),
    h("div.playlist", {}, draftPanel(visit), h("div.slot", {}, form)),
  ];
}

// More like this, with thumbs up and down.

import { get, send } from "../api.js";
import { button, choices, iconButton } from "../controls.js";
import { h } from "../dom.js";
import { replaceDraft } from "../draft.js";
import { counted, share, titleOf } from "../format.js";
import { empty, slot, warningsOf } from "../states.js";
import { attempt, toast } from "../toasts.js";
import { trackList } from "../track-list.js";
import { addToPlaylist } from "../track-row.js";
import { trackPage } from "./track-header.js";

const SHOWN = 20;
const ASPECTS = [
  ["all", "Overall"],
  ["timbre", "Timbre"],
  ["rhythm", "Rhythm"],
  ["harmony", "Harmony"],
];

export function likeness(track) {
  return [h("b", {}, `${share(track.similarity)} alike`), ` · ${track.why}`];
}

function neighbours(seed) {
  const wanted = { by: "all", other_artists: false, n: SHOWN };
  const feedbackPath = `/tracks/${seed.id}/feedback`;
  const results = slot();

  /** The API only adds verdicts or forgets them all, so taking one back sends the others again. */
  const without = (track, known) => {
    const others = (tracks) => tracks.map(({ id }) => id).filter((id) => id !== track.id);
    return { clear: true, good: others(known.good), bad: others(known.bad) };
  };
  const tell = async (verdicts) => {
    const controls = (action) => [...results.querySelectorAll(`[data-action="${action}"]`)];
    const { action } = document.activeElement.dataset;
    const place = controls(action).indexOf(document.activeElement);
    await send("POST", feedbackPath, verdicts);
    await load();
    controls(action)[place]?.focus({ preventScroll: true });
  };
  const thumbs = (track, known) => {
    const isGood = known.good.some(({ id }) => id === track.id);
    const approve = attempt(() => tell(isGood ? without(track, known) : { good: [track.id] }));
    const reject = attempt(async () => {
      await tell({ bad: [track.id] });
      const undo = attempt(async () => tell(without(track, await get(feedbackPath))));
      toast(`${titleOf(track)} will not be offered for this track again.`, { undo });
    });
    return [
      iconButton("good", "Good match", approve, { "aria-pressed": String(isGood) }),
      iconButton("bad", "Bad match", reject),
      iconButton("add", "Add to the playlist", () => addToPlaylist(track)),
    ];
  };
  const learned = ({ good, bad }) => {
    const forget = h(
      "button.link",
      { type: "button", onclick: attempt(() => tell({ clear: true })) },
      "Forget them",
    );
    const thumbCount = good.length + bad.length;
    return (
      thumbCount > 0 && h("p.muted.learned", {}, `Steered by your ${counted(thumbCount, "thumb")}. `, forget)
    );
  };
  const load = () =>
    results.load(async (signal) => {
      const [page, known] = await Promise.all([
        get(`/tracks/${seed.id}/similar`, wanted, signal),
        get(feedbackPath),
      ]);
      const list = trackList(page.items, (track) => ({
        remark: likeness(track),
        actions: thumbs(track, known),
      }));
      const none = empty("similar", "Nothing like it", page.warnings?.join(" ") ?? "");
      return [learned(known), page.items.length ? [warningsOf(page), list] : none];
    });
  const set = (changes) => {
    Object.assign(wanted, changes);
    load();
  };
  const makePlaylist = attempt(async () => {
    const answer = await get("/playlist", { like: seed.id });
    replaceDraft(answer.items, `Like ${titleOf(seed)}`);
    location.hash = "#/playlist";
  });
  const otherArtists = h("input", {
    type: "checkbox",
    onchange: ({ target }) => set({ other_artists: target.checked }),
  });
  load();
  return [
    h(
      "div.row.toolbar",
      {},
      choices("Alike in", ASPECTS, wanted.by, (by) => set({ by })),
      h("label.check", {}, otherArtists, "Other artists only"),
      button("Make a playlist", makePlaylist, { symbol: "playlist" }),
    ),
    results,
  ];
}

export function view({ id }) {
  return trackPage(id, "similar", neighbours);
}

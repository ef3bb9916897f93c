// The head of a track's two pages: what is known of it, and the tabs.

import { get, queryOf } from "../api.js";
import { button, facts } from "../controls.js";
import { correct, tempoButtons } from "../corrections.js";
import { fill, h } from "../dom.js";
import { clock, quality, share, tempoOf, titleOf } from "../format.js";
import * as player from "../player.js";
import { slot } from "../states.js";
import { attempt } from "../toasts.js";
import { addToPlaylist, disc, moodLabel } from "../track-row.js";

const TABS = { track: "Analysis", similar: "More like this" };

function origin(source, confidence) {
  if (source === "analysis") return confidence == null ? "heard" : `heard, ${share(confidence)} sure`;
  return { tag: "from the tag", correction: "corrected by you" }[source];
}

/** Rows for `facts`. `tempo` stands in for the plain number. */
export function featureRows(track, tempo = track.bpm && `${tempoOf(track)} BPM`) {
  const feeling = track.mood && `energy ${share(track.energy)}, valence ${share(track.valence)}`;
  return [
    ["Tempo", tempo, origin(track.bpm_source, track.bpm_confidence)],
    ["Key", track.key && `${track.key} · ${track.camelot}`, origin(track.key_source, track.key_confidence)],
    ["Mood", moodLabel(track), feeling],
    ["Length", clock(track.duration), quality(track)],
  ];
}

function features(track) {
  const element = h("div.card");
  const show = () => {
    const { action } = document.activeElement.dataset;
    const undo = attempt(() => correct(track, { clear: true }).then(show));
    const isCorrected = [track.bpm_source, track.key_source].includes("correction");
    const reset =
      isCorrected &&
      h("button.link", { type: "button", title: "Forget its corrections", onclick: undo }, "Reset");
    const value = h("span", {}, track.bpm == null ? "–" : `${tempoOf(track)} BPM`);
    fill(element, facts(featureRows(track, [value, tempoButtons(track, show), reset])));
    if (action) element.querySelector(`[data-action="${action}"]`)?.focus();
  };
  show();
  return element;
}

function credits(track) {
  const link = (name, value) => value && h("a", { href: `#/library${queryOf({ [name]: value })}` }, value);
  const genres = track.genres.map((genre) => link("genre", genre));
  return h(
    "p.credits",
    {},
    link("artist", track.artist),
    link("album", track.album),
    link("year", track.year),
    genres,
  );
}

/** `content(track)` gives what stands below the tabs. */
export function trackPage(id, tab, content) {
  const page = slot();
  const tabLink = ([name, label]) =>
    h("a", { href: `#/${name}/${id}`, "aria-current": name === tab && "page" }, label);
  page.load(async () => {
    const track = await get(`/tracks/${id}`);
    return [
      h(
        "header.hero",
        {},
        disc(track, () => player.play(track)),
        h("div", {}, h("h1", {}, titleOf(track)), credits(track), h("p.path", {}, track.path)),
        button("Add to the playlist", () => addToPlaylist(track), { symbol: "add" }),
      ),
      features(track),
      h("nav.tabs", { "aria-label": "About this track" }, Object.entries(TABS).map(tabLink)),
      content(track),
    ];
  });
  return page;
}

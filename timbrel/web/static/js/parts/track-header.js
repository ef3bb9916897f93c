// The head of a track's two pages: what is known of it, and the tabs.

import { get, queryOf } from "../api.js";
import { h } from "../dom.js";
import { clock, counted, day, quality, share, tempoOf, titleOf } from "../format.js";
import * as player from "../player/playback.js";
import { live } from "../state/tracks.js";
import { button, facts, iconButton, linkButton } from "./controls.js";
import { correct, tempoButtons } from "./corrections.js";
import { loading, notFound, notice } from "./states.js";
import { attempt } from "./toasts.js";
import { addToPlaylist, artistAddress, openTrackMenu } from "./track-menu.js";
import { disc, moodLabel } from "./track-row.js";

const TABS = { track: "Analysis", similar: "More like this" };

function origin(source, confidence) {
  if (source === "analysis") return confidence == null ? "heard" : `heard, ${share(confidence)} sure`;
  return { tag: "from the tag", correction: "corrected by you" }[source];
}

/** Rows for `facts`. `controls` go after the tempo and the key. */
export function featureRows(track, controls = { bpm: null, key: null }) {
  const feeling = track.mood && `energy ${share(track.energy)}, valence ${share(track.valence)}`;
  const tempo = h("span", {}, track.bpm == null ? "–" : `${tempoOf(track)} BPM`);
  const key = track.key ? `${track.key} · ${track.camelot}` : "–";
  return [
    [
      "Tempo",
      [tempo, controls.bpm && h("span.fixes", {}, controls.bpm)],
      origin(track.bpm_source, track.bpm_confidence),
    ],
    [
      "Key",
      [key, controls.key && h("span.fixes", {}, controls.key)],
      origin(track.key_source, track.key_confidence),
    ],
    ["Mood", moodLabel(track), feeling],
    track.id && ["Played", counted(track.plays, "time"), track.added && `added ${day(track.added)}`],
    track.vocal != null && [
      "Sounds like",
      track.styles.join(", ") || null,
      `${share(track.vocal)} chance of a voice`,
    ],
    ["Length", clock(track.duration), quality(track)],
  ].filter(Boolean);
}

function features(track) {
  const reset = (name, label) =>
    track[`${name}_source`] === "correction" &&
    linkButton(
      "Reset",
      attempt(() => correct(track, { clear: [name] })),
      { "aria-label": `Reset the ${label}` },
    );
  return facts(
    featureRows(track, { bpm: [tempoButtons(track), reset("bpm", "tempo")], key: reset("key", "key") }),
  );
}

function credits(track) {
  const filter = (name, value) => value && h("a", { href: `#/library${queryOf({ [name]: value })}` }, value);
  return h(
    "p.credits",
    {},
    track.artists.map((name) => h("a", { href: artistAddress(name) }, name)),
    track.album && h("a", { href: `#/album/${track.id}` }, track.album),
    filter("year", track.year),
    track.genres.map((genre) => filter("genre", genre)),
  );
}

function head(track) {
  return [
    h(
      "header.hero",
      {},
      disc(track, () => player.playOne(track), { size: "large" }),
      h("div", {}, h("h1", {}, titleOf(track)), credits(track)),
      h(
        "div.row",
        {},
        button("Play", () => player.playOne(track), { symbol: "play", primary: true }),
        button("Radio", () => player.playRadio(titleOf(track), [track.id], track), { symbol: "radio" }),
        iconButton("add", "Add to the playlist", () => addToPlaylist(track)),
        iconButton("more", "Actions for this track", () => openTrackMenu(track)),
      ),
    ),
    track.gone && notice("Its file is missing or offline."),
    h("div.card.features", {}, features(track), h("p.path", {}, track.path)),
  ];
}

/** The track that the address names, or null. */
export function trackAt({ id }) {
  if (id === null) return null;
  return get(`/tracks/${id}`).catch((error) =>
    error.code === "unknown_track" ? null : Promise.reject(error),
  );
}

/** `content(track)` gives what stands below the tabs. @param {import("../router.js").Visit} visit */
export function trackPage(visit, content) {
  const tabLink = ([name, label]) =>
    h("a", { href: `#/${name}/${visit.id}`, "aria-current": name === visit.name && "page" }, label);
  return loading(async () => {
    const track = await trackAt(visit);
    if (!track) return notFound("track");
    const tabs = h("nav.tabs", { "aria-label": "About this track" }, Object.entries(TABS).map(tabLink));
    return [live(h("div", { "data-tab": visit.name }), track, head), tabs, content(track)];
  });
}

// Naming a song from a file or from the microphone.

import { answerOf, request } from "../api.js";
import { fill, h } from "../dom.js";
import { clock, share } from "../format.js";
import { button, facts, heading, linkButton } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { empty, slot, warningsOf, working } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { featureRows } from "../parts/track-header.js";
import { trackList } from "../parts/track-list.js";
import * as player from "../player/playback.js";
import { RECORDING_SECONDS, record } from "../recorder.js";
import { go } from "../router.js";
import { redraw } from "../state/tracks.js";
import { likeness } from "./similar.js";

// The server's limit. Checking here saves sending a file only to have it refused.
const UPLOAD_MEGABYTES = 200;

// The answer stays while the user looks at its tracks.
const results = slot();

function matchList(matches) {
  return trackList({ items: matches }, (match) => {
    const start = () => player.playOne(match, { from: match.offset, transcode: true });
    const jump = () => linkButton(`from ${clock(match.offset)}`, start, { title: "Play from there" });
    return { start, remark: () => [h("b", {}, `${share(match.score)} match`), " · ", jump()] };
  });
}

function sureness({ probability, sure }) {
  return probability === null ? "as heard" : `${share(probability)}${sure ? "" : ", not sure"}`;
}

function unknownSong({ track, genre, similar }) {
  const genreRow = [
    "Likely genre",
    genre?.label,
    genre ? sureness(genre) : track.mood && "your tags name too few genres",
  ];
  const nearest = trackList({ items: similar }, (other) => ({ remark: () => likeness(other) }));
  return [
    h("div.card", {}, facts([genreRow, ...featureRows(track)])),
    similar.length
      ? [h("h2", {}, "Nearest in your library"), nearest]
      : empty(
          "identify",
          "Nothing to go by",
          "It is silence, noise or too short. Try a longer, louder clip.",
        ),
  ];
}

async function identify(file) {
  await results.load(
    async (signal) => {
      if (file.size > UPLOAD_MEGABYTES * 1e6) {
        const advice = `The limit is ${UPLOAD_MEGABYTES} MB. A few seconds of it are enough.`;
        return empty("warning", "That file is too large", advice);
      }
      const response = await request(
        "/identify",
        { name: file.name },
        { method: "POST", body: file, signal },
      );
      const answer = await answerOf(response);
      if (answer.problem) {
        const fault = answer.problem === "silent" ? "silent" : "too short";
        return empty(
          "warning",
          `${answer.clip} is ${fault}`,
          "Record about three seconds of music, or more.",
        );
      }
      const title = answer.unknown ? `${answer.clip} is not in your library` : `${answer.clip} is from`;
      const found = answer.unknown ? unknownSong(answer.unknown) : matchList(answer.matches);
      return h("section.answer", {}, h("h2", { role: "status" }, title), warningsOf(answer), found);
    },
    working(`Listening to ${file.name}…`),
  );
  results.scrollIntoView({ block: "nearest", behavior: "smooth" });
}

export function offerFile(file) {
  go("#/identify");
  identify(file);
}

function microphone() {
  const panel = h("div.card.source");
  let recording = null;
  const toggle = attempt(async () => {
    if (recording) return recording.stop?.();
    player.audio.pause();
    recording = {};
    try {
      recording = await record();
      addEventListener("hashchange", recording.stop, { once: true });
      if (!panel.isConnected) recording.stop();
      show();
      const file = await recording.file;
      if (panel.isConnected) identify(file);
    } finally {
      recording = null;
      show();
    }
  });
  const control = button("", toggle, { primary: true });
  const advice = h("p.muted", { role: "status" });
  const show = () => {
    panel.classList.toggle("recording", Boolean(recording));
    control.textContent = recording ? "Stop and identify" : "Record";
    advice.textContent = recording
      ? `Listening for ${RECORDING_SECONDS} seconds…`
      : "Hold the microphone near it.";
  };
  show();
  return fill(panel, icon("identify"), h("h2", {}, "What is playing?"), advice, control);
}

function dropZone() {
  const onchange = () => {
    if (chooser.files.length) identify(chooser.files[0]);
    chooser.value = "";
  };
  const chooser = h("input", { type: "file", hidden: true, onchange });
  const highlight = (isOver) => () => zone.classList.toggle("over", isOver);
  const zone = h(
    "div.card.source.drop",
    { ondragover: highlight(true), ondragleave: highlight(false), ondrop: highlight(false) },
    icon("upload"),
    h("h2", {}, "What is this file?"),
    h("p.muted", {}, `Choose or drop a clip or a song, up to ${UPLOAD_MEGABYTES} MB. It is not kept.`),
    button("Choose a file", () => chooser.click()),
    chooser,
  );
  return zone;
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const place = h("div");
  visit.follow("shown", () => {
    place.append(results);
    redraw();
  });
  return [
    heading("Identify", "Find the track that a clip is from, or learn what an unknown song is like."),
    h("div.sources", {}, dropZone(), microphone()),
    place,
  ];
}

// The playlist in the making: reorder it, play it, download it, save it.

import { asJson, request, send } from "../api.js";
import { button, iconButton, select } from "../controls.js";
import { fill, h } from "../dom.js";
import { draft, setDraft } from "../draft.js";
import { followPointer } from "../dragging.js";
import { counted, playingTime } from "../format.js";
import * as player from "../player.js";
import { empty } from "../states.js";
import { attempt, toast } from "../toasts.js";
import { trackList } from "../track-list.js";

const FORMATS = { m3u8: "M3U8", xspf: "XSPF", rekordbox: "Rekordbox", csv: "CSV" };
const STEPS = { ArrowUp: -1, ArrowDown: 1 };
const ADVICE =
  "Drag on the mood plane or the tempos, choose an activity, or add tracks with + in the library.";
// Dragging a row this near the top or the bottom scrolls the page.
const EDGE_PIXELS = 120;
const SCROLL_PIXELS = 12;

const queue = () => draft.tracks;
const ids = () => draft.tracks.map((track) => track.id);

async function download(format) {
  const title = draft.name || "playlist";
  const response = await request("/download", {}, asJson("POST", { tracks: ids(), format, title }));
  const [, extension] = /(\.\w+)"$/.exec(response.headers.get("Content-Disposition"));
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: title + extension }).click();
  URL.revokeObjectURL(href);
  const warnings = response.headers.get("Timbrel-Warnings");
  if (warnings) toast(JSON.parse(warnings).join(" "), { problem: true });
}

function draftList(focusOn) {
  const move = (track, index) => {
    if (index < 0 || index >= draft.tracks.length) return;
    setDraft(draft.tracks.filter((other) => other !== track).toSpliced(index, 0, track));
    focusOn(index, "grip");
  };
  const drag = (track, press) => {
    const row = press.target.closest("li");
    const follow = ({ clientY }) => {
      const isBelow = (other) => {
        const { top, height } = other.getBoundingClientRect();
        return other !== row && clientY < top + height / 2;
      };
      const below = [...list.children].find(isBelow) ?? null;
      row.classList.add("dragged");
      // Moving the row itself would end a touch, so its neighbours move round it.
      while (below !== row.nextElementSibling) {
        const goesUp = below && row.compareDocumentPosition(below) & Node.DOCUMENT_POSITION_PRECEDING;
        if (goesUp) row.after(row.previousElementSibling);
        else row.before(row.nextElementSibling);
      }
      scrollBy(0, SCROLL_PIXELS * ((clientY > innerHeight - EDGE_PIXELS) - (clientY < EDGE_PIXELS)));
    };
    followPointer(press, follow, (hasMoved) => hasMoved && move(track, [...list.children].indexOf(row)));
  };
  const remove = (track) => {
    const index = draft.tracks.indexOf(track);
    setDraft(draft.tracks.toSpliced(index, 1));
    focusOn(Math.min(index, draft.tracks.length - 1), "remove");
  };
  const list = trackList(draft.tracks, (track) => ({
    start: () => player.play(track, { queue }),
    actions: [
      iconButton("remove", "Remove from the playlist", () => remove(track)),
      iconButton("grip", "Move: drag, or press up and down", () => {}, {
        onpointerdown: (press) => drag(track, press),
        onkeydown(event) {
          if (!(event.key in STEPS)) return;
          event.preventDefault();
          move(track, draft.tracks.indexOf(track) + STEPS[event.key]);
        },
      }),
    ],
  }));
  return list;
}

export function draftPanel({ notices, saved, signal }) {
  const oninput = () => (draft.name = name.value.trim());
  const name = h("input.name", {
    placeholder: "Name this playlist",
    "aria-label": "Name",
    maxlength: 200,
    oninput,
  });
  const format = select(Object.entries(FORMATS), "m3u8", { "aria-label": "Format to download" });
  const [summary, body] = [h("p.muted", { role: "status" }), h("div")];

  const save = attempt(async (event) => {
    event.preventDefault();
    if (!draft.name) {
      name.focus();
      return toast("Give the playlist a name first.");
    }
    if (saved.has(draft.name) && !confirm(`Replace the saved playlist “${draft.name}”?`)) return;
    await send("PUT", `/saved/${encodeURIComponent(draft.name)}`, { tracks: ids() });
    setDraft(draft.tracks, { edited: false });
    toast(`Saved as ${draft.name}.`);
    saved.refresh();
  });
  const tools = h(
    "form.draft-tools",
    { onsubmit: save },
    h("div.names", {}, name, summary),
    button("Play", () => player.play(draft.tracks[0], { queue }), { symbol: "play", primary: true }),
    h("button.button", { type: "submit" }, "Save"),
    h(
      "div.joined",
      {},
      button(
        "Download",
        attempt(() => download(format.value)),
        { symbol: "download" },
      ),
      format,
    ),
  );
  const focusOn = (index, action) => body.querySelectorAll(`[data-action="${action}"]`)[index]?.focus();
  const show = () => {
    const { tracks } = draft;
    const seconds = tracks.reduce((sum, track) => sum + track.duration, 0);
    name.value = draft.name;
    tools.hidden = !tracks.length;
    summary.textContent = `${counted(tracks.length, "track")} · ${playingTime(seconds)}`;
    fill(body, tracks.length ? draftList(focusOn) : empty("playlist", "Nothing here yet", ADVICE));
  };
  addEventListener("draft", show, { signal });
  show();
  return h("section.draft", { "aria-label": "Your playlist" }, tools, notices, body);
}

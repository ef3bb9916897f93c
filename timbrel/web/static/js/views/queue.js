// What plays, what comes next, and what has played.

import { fill, h } from "../dom.js";
import { byline, counted, summary, titleOf } from "../format.js";
import { button, checkbox, heading, linkButton } from "../parts/controls.js";
import { cover } from "../parts/cover.js";
import { entryList } from "../parts/entry-list.js";
import { empty } from "../parts/states.js";
import { trackList } from "../parts/track-list.js";
import { openTrackMenu } from "../parts/track-menu.js";
import * as player from "../player/playback.js";
import { isLevelling, setLevelling } from "../player/volume.js";
import { go } from "../router.js";
import { replace } from "../state/draft.js";
import { clear, move, queue, remove } from "../state/queue.js";
import { refreshShown } from "../state/status.js";
import { live } from "../state/tracks.js";

const SHOWN = { coming: 100, played: 20 };

function nowPlaying(entry) {
  return live(h("header.hero"), entry, (track) => [
    cover(track),
    h(
      "div",
      {},
      h("p.muted", {}, queue.source.radio ? `Radio from ${queue.source.radio.name}` : "Now playing"),
      h("h2", {}, h("a", { href: `#/track/${track.id}` }, titleOf(track))),
      h("p.muted", {}, byline(track)),
    ),
    h(
      "div.row",
      {},
      button("Previous", player.previous, { symbol: "previous" }),
      button("Actions", () => openTrackMenu(track), { symbol: "more" }),
    ),
  ]);
}

function afterwards() {
  const hidden = queue.coming.length - SHOWN.coming;
  if (hidden > 0) return `And ${counted(hidden, "more track")}.`;
  if (queue.source.radio) return "The radio adds more as it goes.";
  if (queue.source.next) return "Then the rest of the list.";
  return queue.coming.length ? "" : "Nothing comes after this.";
}

function makePlaylist() {
  replace([...queue.played, queue.now, ...queue.coming], { edited: true });
  go("#/playlist");
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const [now, played, length, after] = [h("div"), h("div"), h("span.muted"), h("p.muted.more")];
  const coming = entryList({ name: "queue", play: player.jumpTo, move, remove });
  const next = h(
    "section.coming",
    {},
    h(
      "header.row",
      {},
      h("div", {}, h("h2", {}, "Next"), length),
      linkButton("To playlist", makePlaylist),
      linkButton("Clear", clear),
    ),
    coming,
    after,
  );
  let shown;
  const show = () => {
    next.hidden = !queue.now;
    length.textContent = summary(queue.coming);
    after.textContent = afterwards();
    coming.show(queue.coming.slice(0, SHOWN.coming));
    if (shown === `${queue.now?.entry} ${queue.source.radio?.name}`) return;
    shown = `${queue.now?.entry} ${queue.source.radio?.name}`;
    fill(
      now,
      queue.now
        ? nowPlaying(queue.now)
        : empty("queue", "Nothing is playing", "Play a track, and what follows it is listed here."),
    );
    const items = queue.played.slice(-SHOWN.played).reverse();
    const list = trackList({ items }, (entry) => ({ start: () => player.jumpTo(entry) }));
    fill(played, items.length > 0 && [h("h2", {}, "Before"), list]);
  };
  visit.follow("queue", show);
  show();
  refreshShown();
  return [
    heading("Queue", null, checkbox("Level the loudness", isLevelling(), setLevelling)),
    now,
    next,
    played,
  ];
}

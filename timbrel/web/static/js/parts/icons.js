// Line icons on a grid of 24 by 24.

import { svg } from "../dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";
const THUMB = "M7 11v9H4v-9zM7 11l4-7c2 0 3 1.5 2.5 3L13 10h5.5a2 2 0 0 1 2 2.4l-1.2 6A2 2 0 0 1 17.3 20H7";
const PATHS = {
  home: "M4 11l8-7 8 7v9h-5v-6H9v6H4z",
  more: "M5 11.5v1M12 11.5v1M19 11.5v1",
  queue: "M4 6h16M4 12h16M4 18h10",
  radio:
    "M12 11.5v1M8.5 8.5a5 5 0 0 0 0 7M15.5 8.5a5 5 0 0 1 0 7M5.6 5.6a9 9 0 0 0 0 12.8M18.4 5.6a9 9 0 0 1 0 12.8",
  workout: "M12 6a7.5 7.5 0 1 0 0 15a7.5 7.5 0 0 0 0-15M12 10v4l2 1.5M9.5 3h5",
  review: "M4 7l2 2 3-4M4 16l2 2 3-4M13 7h7M13 17h7",
  artist: "M12 4a4 4 0 1 0 0 8a4 4 0 0 0 0-8M4.5 20a7.5 6 0 0 1 15 0",
  album: `${RING}M12 10a2 2 0 1 0 0 4a2 2 0 0 0 0-4`,
  block: `${RING}M5.6 5.6l12.8 12.8`,
  edit: "M4 20l1-4L16 5l3 3L8 19zM14 7l3 3",
  undo: "M9 5L4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  library: "M9 18V6l11-2v12M9 18a3 3 0 1 1-6 0a3 3 0 0 1 6 0M20 16a3 3 0 1 1-6 0a3 3 0 0 1 6 0",
  playlist: "M4 6h16M4 12h9M4 18h9M17 13l4 3-4 3z",
  identify: "M12 3a3 3 0 0 0-3 3v5a3 3 0 0 0 6 0V6a3 3 0 0 0-3-3M5 11a7 7 0 0 0 14 0M12 18v3",
  duplicates: "M9 9h11v11H9zM5 15H4V4h11v1",
  map: "M3 6l6-2 6 2 6-2v14l-6 2-6-2-6 2zM9 4v14M15 6v14",
  status: "M3 12h4l3-8 4 16 3-8h4",
  search: "M11 4a7 7 0 1 0 0 14a7 7 0 0 0 0-14M20 20l-4-4",
  play: "M8 5.5v13l11-6.5z",
  pause: "M7.5 6h2.5v12H7.5zM14 6h2.5v12H14z",
  previous: "M18 6v12l-9-6zM6 6v12",
  next: "M6 6v12l9-6zM18 6v12",
  similar: "M9 6a6 6 0 1 0 0 12a6 6 0 0 0 0-12M15 6a6 6 0 1 0 0 12a6 6 0 0 0 0-12",
  add: "M12 5v14M5 12h14",
  remove: "M6 6l12 12M18 6L6 18",
  good: THUMB,
  bad: THUMB,
  grip: "M5 9h14M5 15h14",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  again: "M20 12a8 8 0 1 1-2.5-5.8M19 3v4h-4",
  volume: "M4 10v4h4l5 4V6l-5 4zM17 9a4 4 0 0 1 0 6",
  theme: "M20 14a8.5 8.5 0 1 1-10-10a7 7 0 0 0 10 10",
  warning: "M12 4l9 16H3zM12 10v4M12 17v.1",
  done: `${RING}M8 12.5l3 3 5-6`,
  lock: "M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3",
};

export function icon(name) {
  const attributes = { class: `icon icon-${name}`, viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}

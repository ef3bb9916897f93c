// Every view, by its name in the address. `view(visit)` gives its content.

import * as album from "./views/album.js";
import * as artist from "./views/artist.js";
import * as duplicates from "./views/duplicates.js";
import * as home from "./views/home.js";
import * as identify from "./views/identify.js";
import * as library from "./views/library.js";
import * as map from "./views/map.js";
import * as playlist from "./views/playlist.js";
import * as queue from "./views/queue.js";
import * as review from "./views/review.js";
import * as similar from "./views/similar.js";
import * as status from "./views/status.js";
import * as track from "./views/track.js";
import * as workout from "./views/workout.js";

export const VIEWS = {
  home: { title: "Home", view: home.view },
  library: { title: "Library", view: library.view },
  playlist: { title: "Playlist", view: playlist.view },
  map: { title: "Map", view: map.view },
  workout: { title: "Workout", view: workout.view },
  identify: { title: "Identify", view: identify.view },
  review: { title: "Review", view: review.view },
  duplicates: { title: "Duplicates", view: duplicates.view },
  status: { title: "Status", view: status.view },
  queue: { title: "Queue", view: queue.view },
  track: { title: "Track", view: track.view },
  similar: { title: "More like this", view: similar.view },
  artist: { title: "Artist", view: artist.view },
  album: { title: "Album", view: album.view },
};

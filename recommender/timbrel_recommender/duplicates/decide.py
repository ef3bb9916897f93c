"""Decides which copies stay and which may move. A copy moves only if it adds nothing to the keeper."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from timbrel_indexer.fingerprint.compare import Comparison
from timbrel_indexer.store.query.select import CatalogEntry, is_as_indexed
from timbrel_indexer.text import fold
from timbrel_recommender.duplicates.groups import Evidence, Group
from timbrel_recommender.duplicates.keeper import why_kept, why_not_kept
from timbrel_recommender.duplicates.results import Action, Kind
from timbrel_recommender.tracks.albums import Album, Location, location_of
from timbrel_recommender.tracks.best_copy import Ranking

# Added silence, or a fade, shows as up to this much extra sound: the fingerprint blurs each edge.
_MOST_EXTRA_SECONDS = 1.5
_GONE = "is gone or has changed; scan again"


@dataclass(frozen=True)
class Decision:
    entry: CatalogEntry
    kind: Kind
    action: Action
    why: str
    offset: float = 0.0
    # The files that must be intact for this one to move. The keeper is the first.
    anchors: tuple[CatalogEntry, ...] = ()
    # The album with which it moves, all or nothing.
    album: Album | None = None
    destination: Path | None = None
    # The user named it as the keeper.
    chosen: bool = False
    # Its file is gone, or has changed since the scan.
    stale: bool = False

    def left(self, why: str) -> "Decision":
        return replace(self, action="leave", why=why, destination=None)


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(max(round(seconds), 0), 60))


def _difference(found: Comparison) -> str | None:
    """What makes a copy another version, rather than another encoding."""
    if found.edited_at is not None:
        return f"an edit: {found.edited:.1f} s differ, first at {_clock(found.edited_at)}"
    aspects = [f"tone by {found.tone_db:.1f} dB"] * found.other_tone
    aspects += [f"dynamics by {found.dynamics_db:.1f} dB"] * found.other_dynamics
    if aspects:
        return f"another mastering: differs in {' and '.join(aspects)}"
    if found.first_extra > _MOST_EXTRA_SECONDS:
        return f"has {found.first_extra:.0f} s of sound that the keeper lacks"
    return "differs more than encoding usually explains: listen to both" if found.is_doubtful else None


class CopyDecider:
    """`objection` says why the user does not want a track moved, or gives `None`."""

    def __init__(
        self,
        rankings: Mapping[Group, Ranking],
        evidence: Evidence,
        albums: Mapping[Location, Album],
        objection: Callable[[CatalogEntry], str | None],
        *,
        across_albums: bool,
    ) -> None:
        self._rankings, self._evidence = rankings, evidence
        self._objection, self._across_albums = objection, across_albums
        self._members = {location_of(entry): (entry, group) for group in rankings for entry in group.entries}
        self._albums_by_entry = {id(entry): albums.get(place) for place, (entry, _) in self._members.items()}
        self._best_first = {
            group: ranking.best_first(group.entries, lambda one: self._album_of(one) or objection(one))
            for group, ranking in rankings.items()
        }
        # For each album that is there twice, the copy of it that stays.
        self._replaced: dict[Album, Album] = {}
        self._choose_albums()
        self._whole = set(self._replaced.values())

    def decisions(self, is_wanted: Callable[[Group], bool]) -> Iterator[list[Decision]]:
        """For each wanted group that has copies or contained tracks, its decisions, the keeper's first."""
        keepers = {group: self._keeper(group) for group in self._rankings}
        wanted = {group: keeper for group, keeper in keepers.items() if is_wanted(group)}
        self._evidence.complete(
            (entry.sound_id, keeper.sound_id) for group, keeper in wanted.items() for entry in group.entries
        )
        for group, keeper in wanted.items():
            others = [entry for entry in group.entries if entry is not keeper]
            copies = [found for entry in others if (found := self._decide(entry, keeper, group))]
            contents = [
                Decision(
                    keepers[inner],
                    "contained",
                    "leave",
                    f"lies inside the first, from {_clock(found.offset)}",
                    found.offset,
                )
                for inner, found in sorted(group.contents.items(), key=lambda item: item[1].offset)
            ]
            if copies or contents:
                ranking, stale = self._rankings[group], not is_as_indexed(keeper)
                why = why_kept(ranking, keeper, others) if copies else "the longer one"
                why += ", in the album's best folder" * (self._album_of(keeper) in self._whole)
                why = f"it {_GONE}" if stale else why
                first = Decision(
                    keeper, "identical", "keep", why, chosen=keeper is ranking.chosen, stale=stale
                )
                yield [first, *copies, *contents]

    def _album_of(self, entry: CatalogEntry) -> Album | None:
        return self._albums_by_entry.get(id(entry))

    def _keeper(self, group: Group) -> CatalogEntry:
        return next(entry for entry in self._best_first[group] if self._album_of(entry) not in self._replaced)

    def _obstacle(self, entry: CatalogEntry, keeper: CatalogEntry, group: Group) -> str | None:
        """Why `keeper` cannot replace `entry` according to the catalog, ignoring albums."""
        if entry is self._rankings[group].chosen:
            return "your choice"
        if entry.incomplete:
            return "damaged: it cannot be decoded to its end, so it cannot be compared"
        if keeper.incomplete:
            return "the keeper cannot be decoded to its end"
        if entry.sound_id != keeper.sound_id:
            found = self._evidence.stored(entry.sound_id, keeper.sound_id)
            if found is None or found.kind != "recording":
                return "not the same recording throughout"
            if difference := _difference(found):
                return difference
        if entry.track.start is not None:
            return "part of a file with a cue sheet"
        if keeper.track.start is not None:
            return "its copy is part of a file with a cue sheet"
        return self._objection(entry)

    def _obstacle_on_disk(self, entry: CatalogEntry, keeper: CatalogEntry, group: Group) -> str | None:
        """As `_obstacle`, but by the files themselves. It opens both, so call it last."""
        # Imported late, because it loads the decoder.
        from timbrel_recommender.duplicates.on_disk import extra_content

        if not is_as_indexed(keeper):
            return f"the keeper {_GONE}"
        if not is_as_indexed(entry):
            return f"it {_GONE}"
        ranking = self._rankings[group]
        shorter = ranking.quality(entry).complete < ranking.quality(keeper).complete
        return extra_content(entry, keeper, chosen=keeper is ranking.chosen, shorter=shorter)

    def _needed_by_album(self, entry: CatalogEntry, keeper: CatalogEntry, group: Group) -> str | None:
        """Why an album needs `entry` although `keeper` has its music."""
        album, track = self._album_of(entry), entry.track
        is_chosen = keeper is self._rankings[group].chosen
        if album is None:
            is_only_tagged = track.album and track.track_number and not keeper.track.album
            if is_only_tagged and not is_chosen:
                return f"track {track.track_number} of '{track.album}', and the keeper has no album tag"
            return None
        if album is self._album_of(keeper) and not _are_two_tracks(entry, keeper):
            return None
        if album in self._whole:
            return "part of the copy of the album that is kept whole"
        name = f"the album '{track.album}'" if track.album else "a folder of numbered tracks"
        other_tag = keeper.track.album and fold(keeper.track.album) != fold(track.album or "")
        if not (self._album_of(keeper) or other_tag or is_chosen):
            return f"part of {name}, and the keeper is in no album"
        return None if self._across_albums else f"part of {name}; --across-albums would move it"

    def _decide(self, entry: CatalogEntry, keeper: CatalogEntry, group: Group) -> Decision | None:
        kind: Kind = "identical"
        offset = 0.0
        if entry.sound_id != keeper.sound_id:
            if (found := self._evidence.stored(entry.sound_id, keeper.sound_id)) is None:
                return None
            kind, offset = found.kind, found.offset
        why, album = why_not_kept(self._rankings[group], entry, keeper), self._album_of(entry)
        decision = Decision(entry, kind, "move", why, offset, (keeper,), stale=not is_as_indexed(entry))
        if decision.stale:
            return decision.left(f"it {_GONE}")
        if not is_as_indexed(keeper):
            return decision.left(f"the keeper {_GONE}")
        if album in self._replaced:
            stays = self._replaced[album]
            why = f"the whole album is kept in {os.fsdecode(stays.folder)}"
            return replace(
                decision, why=why, anchors=(keeper, self._tracks_by_group(stays)[group]), album=album
            )
        obstacle = (
            self._obstacle(entry, keeper, group)
            or self._needed_by_album(entry, keeper, group)
            or self._obstacle_on_disk(entry, keeper, group)
        )
        return decision.left(obstacle) if obstacle else decision

    def _tracks_by_group(self, album: Album) -> dict[Group, CatalogEntry]:
        """The album's tracks that have a copy somewhere, by recording."""
        found = (self._members.get((track.path, track.start)) for track in album.tracks)
        return {group: entry for entry, group in filter(None, found)}

    def _choose_albums(self) -> None:
        held = {
            album: self._tracks_by_group(album)
            for album in dict.fromkeys(self._albums_by_entry.values())
            if album
        }
        places = {id(entry): place for best in self._best_first.values() for place, entry in enumerate(best)}

        def sort_key(album: Album) -> tuple:
            tracks = held[album].items()
            qualities = [self._rankings[group].quality(entry) for group, entry in tracks]
            return (
                len(album.recordings),
                all(entry is self._rankings[group].chosen for group, entry in tracks),
                [*map(sum, zip(*qualities, strict=True))],
                any(self._objection(entry) for _, entry in tracks),
                -sum(places[id(entry)] for _, entry in tracks),
                -len(album.folder),
            )

        staying: dict[Group, list[Album]] = {}
        for album in sorted((album for album in held if held[album]), key=sort_key, reverse=True):
            rivals = staying.get(next(iter(held[album])), [])
            if better := next(
                (one for one in rivals if self._can_replace(one, held[one], album, held[album])), None
            ):
                self._replaced[album] = better
            else:
                for group in held[album]:
                    staying.setdefault(group, []).append(album)

    def _can_replace(
        self, better: Album, theirs: dict[Group, CatalogEntry], album: Album, ours: dict[Group, CatalogEntry]
    ) -> bool:
        members = [self._members.get((track.path, track.start)) for track in album.tracks]
        if not all(members) or not ours.keys() <= theirs.keys():
            return False
        matched = [(entry, theirs[group], group) for entry, group in filter(None, members)]
        if len(ours) < len(better.recordings):
            # A part of an album goes only for the same album, and only if that is no worse.
            is_better = any(
                self._rankings[group].quality(entry) > self._rankings[group].quality(match)
                for entry, match, group in matched
            )
            if is_better or album.name not in (None, better.name):
                return False
        self._evidence.complete((entry.sound_id, match.sound_id) for entry, match, _ in matched)
        return not any(self._obstacle(*match) for match in matched) and not any(
            self._obstacle_on_disk(*match) for match in matched
        )


def _are_two_tracks(one: CatalogEntry, other: CatalogEntry) -> bool:
    """An album may hold one recording twice on purpose: under two numbers, or on two discs."""
    numbers = {one.track.track_number, other.track.track_number}
    discs = {one.track.disc, other.track.disc}
    return len(numbers - {None}) == 2 or len(discs - {None}) == 2

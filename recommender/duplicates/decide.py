"""What should become of each copy. Nothing here touches a file."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from indexer.features.fingerprint_compare import Comparison
from indexer.store.copies import Shelved
from indexer.store.queries import Entry
from recommender.duplicates.albums import Album, Spot, find_albums
from recommender.duplicates.groups import Evidence, Group
from recommender.duplicates.keeper import Ranking
from recommender.duplicates.results import Action, Kind


@dataclass(frozen=True)
class Decision:
    entry: Entry
    kind: Kind
    action: Action
    why: str
    offset: float = 0.0
    # The files that must be sound for this one to move; the keeper is the first.
    anchors: tuple[Entry, ...] = ()
    # The album with which it moves, all or nothing.
    album: Album | None = None
    destination: Path | None = None

    def left(self, why: str) -> "Decision":
        return replace(self, action="leave", why=why, destination=None)


def _spot_of(entry: Entry) -> Spot:
    return os.fsencode(entry.track.path), entry.track.start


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
    return "differs more than encoding usually explains: listen to both" if found.is_rough else None


class Judge:
    """`objection` says why the user does not want a track moved, or gives `None`."""

    def __init__(
        self,
        groups: Sequence[Group],
        evidence: Evidence,
        shelved: Iterable[Shelved],
        objection: Callable[[Entry], str | None],
        *,
        across_albums: bool,
    ) -> None:
        self._groups, self._evidence = groups, evidence
        self._objection, self._across_albums = objection, across_albums
        self._rankings = {group: Ranking(group.entries, evidence) for group in groups}
        self._members = {_spot_of(entry): (entry, group) for group in groups for entry in group.entries}
        albums = find_albums(shelved, self._members)
        self._albums_by_entry = {id(entry): albums.get(spot) for spot, (entry, _) in self._members.items()}
        # For each album that is there twice, the copy of it that stays.
        self._replaced: dict[Album, Album] = {}
        self._weigh_albums()
        self._whole = set(self._replaced.values())

    def decisions(self) -> Iterator[list[Decision]]:
        """For each group with something to report, the keeper's and then the others'."""
        keepers = {group: self._keeper(group) for group in self._groups}
        self._evidence.complete(
            (entry.sound_id, keeper.sound_id) for group, keeper in keepers.items() for entry in group.entries
        )
        for group, keeper in keepers.items():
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
                why = self._rankings[group].praise(keeper, others) if copies else "the longer one"
                why += ", in the album's best folder" * (self._album_of(keeper) in self._whole)
                yield [Decision(keeper, "identical", "keep", why), *copies, *contents]

    def _album_of(self, entry: Entry) -> Album | None:
        return self._albums_by_entry.get(id(entry))

    def _keeper(self, group: Group) -> Entry:
        staying = [entry for entry in group.entries if self._album_of(entry) not in self._replaced]
        return self._rankings[group].best(staying, lambda one: self._album_of(one) or self._objection(one))

    def _obstacle(self, entry: Entry, keeper: Entry) -> str | None:
        """Why `keeper` cannot take the place of `entry`, albums aside."""
        if entry.sound_id != keeper.sound_id:
            found = self._evidence.stored(entry.sound_id, keeper.sound_id)
            if found is None or found.kind != "recording":
                return "not the same recording throughout"
            if difference := _difference(found):
                return difference
            if entry.channels > max(keeper.channels, 2):
                return f"has {entry.channels} channels"
        if entry.track.start is not None:
            return "part of a file with a cue sheet"
        if keeper.track.start is not None:
            return "its copy is part of a file with a cue sheet"
        return self._objection(entry)

    def _decide(self, entry: Entry, keeper: Entry, group: Group) -> Decision | None:
        kind: Kind = "identical"
        offset = 0.0
        if entry.sound_id != keeper.sound_id:
            if (found := self._evidence.stored(entry.sound_id, keeper.sound_id)) is None:
                return None
            kind, offset = found.kind, found.offset
        ranking, album = self._rankings[group], self._album_of(entry)
        decision = Decision(entry, kind, "move", ranking.shortfall(entry, keeper), offset, (keeper,))
        if album in self._replaced:
            stays = self._replaced[album]
            why = f"the whole album is kept in {os.fsdecode(stays.folder)}"
            return replace(decision, why=why, anchors=(keeper, self._held(stays)[group]), album=album)
        if obstacle := self._obstacle(entry, keeper):
            return decision.left(obstacle)
        if album is None or (album is self._album_of(keeper) and not _are_two_tracks(entry, keeper)):
            return decision
        if album in self._whole:
            return decision.left("part of the copy of the album that is kept whole")
        if self._across_albums:
            return decision
        name = f"the album '{entry.track.album}'" if entry.track.album else "a folder of numbered tracks"
        return decision.left(f"part of {name}; --across-albums would move it")

    def _held(self, album: Album) -> dict[Group, Entry]:
        """The album's tracks that have a copy somewhere, by recording."""
        found = (self._members.get((track.path, track.start)) for track in album.tracks)
        return {group: entry for entry, group in filter(None, found)}

    def _weigh_albums(self) -> None:
        held = {album: self._held(album) for album in dict.fromkeys(self._albums_by_entry.values()) if album}

        def merit(album: Album) -> tuple:
            tracks = held[album].items()
            qualities = [self._rankings[group].quality(entry) for group, entry in tracks]
            fixed = any(self._objection(entry) for _, entry in tracks)
            size = sum(entry.track.bitrate or 0 for _, entry in tracks if not entry.lossless)
            recordings = len({track.recording for track in album.tracks})
            return (
                recordings,
                [*map(sum, zip(*qualities, strict=True))],
                fixed,
                album.name is not None,
                size,
                -len(album.folder),
            )

        staying: dict[Group, list[Album]] = {}
        for album in sorted((album for album in held if held[album]), key=merit, reverse=True):
            rivals = staying.get(next(iter(held[album])), [])
            if better := next(
                (one for one in rivals if self._can_replace(one, held[one], album, held[album])), None
            ):
                self._replaced[album] = better
            else:
                for group in held[album]:
                    staying.setdefault(group, []).append(album)

    def _can_replace(
        self, better: Album, theirs: dict[Group, Entry], album: Album, ours: dict[Group, Entry]
    ) -> bool:
        members = [self._members.get((track.path, track.start)) for track in album.tracks]
        if not all(members) or not ours.keys() <= theirs.keys():
            return False
        twins = [(entry, theirs[group], self._rankings[group]) for entry, group in filter(None, members)]
        if len(ours) < len({track.recording for track in better.tracks}):
            # A part of an album goes only for the same album, and only if that is no worse.
            is_better = any(rank.quality(entry) > rank.quality(twin) for entry, twin, rank in twins)
            if is_better or album.name not in (None, better.name):
                return False
        self._evidence.complete((entry.sound_id, twin.sound_id) for entry, twin, _ in twins)
        return not any(self._obstacle(entry, twin) for entry, twin, _ in twins)


def _are_two_tracks(one: Entry, other: Entry) -> bool:
    """An album may hold one recording twice on purpose."""
    numbers = {one.track.track_number, other.track.track_number}
    return len(numbers - {None}) == 2

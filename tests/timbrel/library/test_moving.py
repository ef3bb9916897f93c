"""`duplicates(apply=True)` on files that the index takes for copies."""

import numpy as np

from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, song
from timbrel import Library


def test_one_track_with_swapped_channels_holds_back_its_whole_album(tmp_path):
    for number in (1, 2):
        middle, side = song(number, 6) / 2, song(number + 2, 6) / 6
        stereo = np.stack([middle + side, middle - side])
        tags = {"album": "Album", "track": str(number)}
        write_audio(tmp_path / f"music/flac/{number}.flac", stereo, RATE, tags=tags)
        copy = stereo[::-1] if number == 2 else stereo
        write_audio(tmp_path / f"music/mp3/{number}.mp3", copy, RATE, out_rate=22050, tags=tags)
    library = Library(tmp_path / "home")
    library.scan(tmp_path / "music", jobs=1)
    assert [group.tracks[1].action for group in library.duplicates()] == ["move", "move"]

    groups = library.duplicates(move_to=tmp_path / "spare", apply=True)

    assert [(group.tracks[1].action, group.tracks[1].why) for group in groups] == [
        ("leave", "another track of its album cannot move"),
        ("leave", "another mix: the channels differ from the keeper's"),
    ]
    assert not (tmp_path / "spare").exists()

"""No longer following a folder."""

import os
from pathlib import Path

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context, warn
from timbrel.operations.saved_refresh import refresh_saved
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.upkeep import purge
from timbrel_indexer.sync import control
from timbrel_indexer.text import printable
from timbrel_recommender.parsing.paths import real_path


def forget(context: Context, folder: PathName, purge: bool) -> int:
    given = real_path(folder)
    path = Path(os.path.realpath(given))
    known = context.cached("all folders", folders.all_folders) if context.catalog.exists else []
    target = next((each for each in known if each.path == path), None)
    outer = next((each for each in known if each.followed and each.path in path.parents), None)
    # An offline subfolder may be a link, and is known by the link's name.
    place = Path(os.path.realpath(given.parent), given.name)
    if target:
        if outer:
            warn(f"Its tracks stay in the library, because {outer.path} is still followed.")
        count = _unfollow(context, target.id, drop=purge)
    elif any(each.path == place for each in context.offline_folders()) and not purge:
        with context.catalog.write() as db:
            count = subfolders.forget(db, str(place))
    else:
        advice = "`timbrel status` lists those that are."
        if outer:
            advice = f"To leave it out of {outer.path}, use `timbrel scan --ignore`."
        raise TimbrelError(printable(f"{path} is not a followed folder. {advice}"), code="unknown_folder")
    if (daemon := control.activity(context.home)) and daemon.watching:
        control.send(context.home, control.Request(wants_answer=False))
    else:
        refresh_saved(context)
    return count


def _unfollow(context: Context, folder_id: int, *, drop: bool) -> int:
    with context.catalog.write() as db:
        folders.unfollow(db, folder_id)
        return purge.purge_folder(db, folder_id) if drop else folders.track_counts(db).get(folder_id, 0)

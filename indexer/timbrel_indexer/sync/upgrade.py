"""Running this release's models on the stored measurements, while queries still use the earlier results."""

import logging
from collections import deque
from functools import partial

from timbrel_indexer import versions
from timbrel_indexer.analysis import music_file
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import upgrades
from timbrel_indexer.sync.workers.pool import WorkerPool
from timbrel_indexer.sync.workers.process import Worker, WorkerDied
from timbrel_indexer.types.sound import Description

log = logging.getLogger("timbrel")

_SOUNDS_A_TASK = 200


class Upgrade:
    """Each task's descriptions are committed as they come, so a stopped upgrade resumes."""

    def __init__(self, catalog: Catalog, pool: WorkerPool) -> None:
        self._catalog = catalog
        self._finished: deque[tuple[int, dict[int, Description]]] = deque()
        self.under_way = catalog.meta().models != versions.MODELS
        self.left = 0
        if self.under_way:
            with catalog.read() as db:
                waiting = upgrades.to_describe(db)
            self.left = len(waiting)
            log.info(
                "upgrading to version %d of the models; queries use the old one meanwhile", versions.MODELS
            )
            for first in range(0, len(waiting), _SOUNDS_A_TASK):
                pool.submit(partial(self._describe, waiting[first : first + _SOUNDS_A_TASK]))

    def _describe(self, sound_ids: list[int], worker: Worker) -> None:
        with self._catalog.read() as db:
            stored = upgrades.measurements_of(db, sound_ids)
        try:
            described = worker.call(music_file.describe_measurements, list(stored.values()))
        except WorkerDied:
            described = worker.call(music_file.describe_measurements, list(stored.values()))
        self._finished.append((len(sound_ids), dict(zip(stored, described, strict=True))))

    def advance(self, *, audio_is_done: bool) -> bool:
        """Commit what is finished, and switch once all is. Returns whether queries now see a change."""
        if self._finished:
            finished = list(self._finished)
            with self._catalog.write() as db:
                upgrades.add_descriptions(
                    db, {key: value for _, found in finished for key, value in found.items()}
                )
            for count, _ in finished:
                self._finished.popleft()
                self.left -= count
        if not self.under_way or self.left or not audio_is_done:
            return False
        with self._catalog.write() as db:
            upgrades.switch(db)
        self.under_way = False
        log.info("queries now use version %d of the models", versions.MODELS)
        return True

"""`Library`, put together from one part for each area."""

from timbrel.library.browsing import Browsing
from timbrel.library.copies import Copies
from timbrel.library.corrections import Corrections
from timbrel.library.indexing import Indexing
from timbrel.library.inspecting import Inspecting
from timbrel.library.learning import Learning
from timbrel.library.overview import Overview
from timbrel.library.playback import Playback
from timbrel.library.sharing import Sharing
from timbrel.library.upkeep import Upkeep


class Library(
    Indexing, Overview, Playback, Browsing, Corrections, Sharing, Learning, Inspecting, Copies, Upkeep
):
    """An index of music, kept in `home`: by default `TIMBREL_HOME`, else the user's data folder.

    It holds nothing open, works beside a running daemon, and may be shared between threads.
    """

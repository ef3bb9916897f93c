"""Running a command so that file permissions hold for it."""

import os

from tests.support.programs import needs


def plain_user():
    """What to put before the command. Root reads any file unless it gives up the right to."""
    return [needs("setpriv"), "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []

"""Bringing linked servers and the library in step, and checking the links."""

import stat
from contextlib import suppress

from timbrel.operations.context import Context, warn
from timbrel.operations.link import link_row, link_rows
from timbrel_recommender.links.files import LinkFiles
from timbrel_recommender.links.results import LinkSync
from timbrel_recommender.links.server import LinkError


def sync_links(context: Context, name: str | None) -> list[LinkSync]:
    from timbrel.operations.push import update_server

    results = []
    for row in link_rows(context) if name is None else [link_row(context, name)]:
        try:
            result, pushed = update_server(context, row)
        except LinkError as error:
            state = LinkFiles(context.home, row).state()
            results.append(LinkSync(row.name, state.matched, state.unmatched, error=str(error)))
            continue
        results.append(result)
        for failed in (playlist for playlist in pushed if playlist.error):
            warn(f"'{failed.name}' is not up to date on '{row.name}'. {failed.error}")
    return results


def check_links(context: Context) -> tuple[list[str], list[str]]:
    """For `doctor`: what was repaired, and what only the user can repair."""
    repaired, problems = [], []
    for row in link_rows(context):
        login_file = LinkFiles(context.home, row).login_file
        with suppress(OSError):
            if stat.S_IMODE(login_file.stat().st_mode) & 0o077:
                login_file.chmod(0o600)
                repaired.append(f"The link '{row.name}': other users could read its password")
        (result,) = sync_links(context, row.name)
        problems += [f"The link '{row.name}': {problem.rstrip('.')}" for problem in _problems(result)]
    return repaired, problems


def _problems(result: LinkSync) -> list[str]:
    if result.error:
        return [result.error]
    if not result.matched + result.unmatched:
        return ["The server lists no songs. Let it scan its music, and give this user access to it."]
    if result.unmatched > result.matched:
        total = result.matched + result.unmatched
        return [f"Only {result.matched:,} of its {total:,} songs match a track. {result.reasons[0].reason}"]
    return []

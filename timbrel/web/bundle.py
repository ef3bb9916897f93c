"""Joins the page's ES modules into one script, because a request for each would double its first load.

It knows the forms that the page uses: `import { a, b }` and `import * as a`, and `export` in front of a
function, a class or a constant. Modules must not import each other in a circle.
"""

import posixpath
import re
from collections.abc import Mapping
from graphlib import TopologicalSorter

_IMPORT = re.compile(r'^import (?:\* as )?(\w+|\{[^}]*\}) from "([^"]+)";', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|class|const) (\w+))", re.MULTILINE)


def _converted(name: str, source: str) -> tuple[str, list[str]]:
    """A statement that runs the module and keeps its exports, and the modules that must run before it."""
    imported = []

    def as_constant(found: re.Match[str]) -> str:
        imported.append(posixpath.normpath(posixpath.join(posixpath.dirname(name), found[2])))
        return f'const {found[1]} = modules["{imported[-1]}"];'

    body = _EXPORT.sub("", _IMPORT.sub(as_constant, source))
    exports = ", ".join(_EXPORT.findall(source))
    return f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n', imported


def bundled(sources: Mapping[str, str]) -> str:
    """`sources` are by their paths. Each module runs after those that it imports."""
    converted = {name: _converted(name, source) for name, source in sources.items()}
    order = TopologicalSorter({name: imported for name, (_, imported) in converted.items()}).static_order()
    return "const modules = {};\n" + "".join(converted[name][0] for name in order)

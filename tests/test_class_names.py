"""A search for a class's name finds one class."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_class_name_is_used_twice():
    places = defaultdict(list)
    for folder in ("indexer", "recommender", "timbrel"):
        for path in (ROOT / folder).rglob("*.py"):
            for name in re.findall(r"^ *class _?(\w+)[(:]", path.read_text(encoding="utf-8"), re.MULTILINE):
                places[name].append(str(path.relative_to(ROOT)))
    assert "Track" in places
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}

"""What a scan did."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class ScanReport:
    """Counts of files. `updated` are retagged files and exact copies, whose audio was known already."""

    analyzed: int = 0
    unchanged: int = 0
    moved: int = 0
    removed: int = 0
    failed: int = 0
    updated: int = 0

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

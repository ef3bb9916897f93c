"""What every part of the report works from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from scripts.evaluation.metrics import percent
from scripts.evaluation.models.hearing import Hearing, hear
from scripts.evaluation.models.peers import Peers
from scripts.training.corpus import Clip
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.models.describe import describe
from timbrel_indexer.models.weights import Weights, load_weights
from timbrel_indexer.types.sound import Description


@dataclass(frozen=True)
class Study:
    data: Path
    # Where `scripts/train` left the weights that were trained without each fold and set.
    work: Path
    corpus: list[Clip]
    hearing: Hearing
    peers: Peers | None
    # Every how many whole tracks one is altered.
    every: int

    def clips(self, name: str) -> list[Clip]:
        return [clip for clip in self.corpus if clip.set == name]

    def measurements(self, name: str) -> list[Measurements]:
        return self.hearing.of(hear, [clip.path for clip in self.clips(name)])

    def weights_without(self, left_out: str) -> Weights:
        folder = self.work / f"without-{left_out}"
        if not folder.is_dir():
            raise SystemExit(f"{folder} is missing. Run scripts/train first, with the same --work.")
        return load_weights(folder)

    def unseen(self, clip: Clip, measurements: Measurements) -> Description:
        """By weights that never saw the clip's artist."""
        return describe(measurements, self.weights_without(f"fold-{clip.fold}"))

    def descriptions(self, name: str) -> list[Description]:
        return list(map(self.unseen, self.clips(name), self.measurements(name)))

    def rivals(self, questions: dict[str, str], clips: list[Clip]) -> dict[str, list]:
        """Each named peer's answers to its question, or none if there are no peers."""
        if self.peers is None:
            return {}
        paths = [clip.path for clip in clips]
        return {name: self.peers.ask(question, paths) for name, question in questions.items()}


def both_percents(scores: Sequence[float], clips: Sequence[Clip]) -> list[str]:
    """Over all clips, and over those that no setting was chosen on."""
    held_out = [at for at, clip in enumerate(clips) if not clip.development]
    return [
        percent(scores, [clip.artist for clip in clips]),
        percent([scores[at] for at in held_out], [clips[at].artist for at in held_out]),
    ]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([f"### {title}\n", lines[0], "|" + "---|" * len(header), *lines[1:], ""])

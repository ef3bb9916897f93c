"""The peers' answers, each asked for once in a process of its own and then cached."""

import hashlib
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

_ASK = Path(__file__).with_name("ask_peer.py")


@dataclass(frozen=True)
class Peers:
    # A Python that has essentia, bliss-audio and pymusly. librosa is one of timbrel's own dependencies.
    python: Path
    cache: Path

    def ask(self, question: str, paths: list[Path]) -> list:
        """`question` is one of `ask_peer.QUESTIONS`."""
        request = json.dumps([str(path) for path in paths])
        saved = self.cache / f"{question}-{hashlib.sha256(request.encode()).hexdigest()[:12]}.json"
        if not saved.exists():
            python = sys.executable if question.startswith("librosa") else self.python
            done = subprocess.run([python, _ASK, question], input=request, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"{python} could not answer {question}:\n{done.stderr[-600:]}")
            self.cache.mkdir(parents=True, exist_ok=True)
            saved.write_text(done.stdout)
        return json.loads(saved.read_text())

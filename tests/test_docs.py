"""The manual's links lead somewhere, and its examples work."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from tests.support.audio_files import write_audio
from tests.support.songs import band
from timbrel.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
CODE_BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return CODE_BLOCK.sub("", read(page))


def code(text, language):
    return "".join(block for kind, block in CODE_BLOCK.findall(text) if kind == language)


def commands(text):
    """The arguments of each `timbrel` command in the shell examples."""
    lines = code(text, "sh").replace("\\\n", " ").splitlines()
    parts = (part for line in lines for part in re.split(r" (?:\||&&) ", line))
    return [
        shlex.split(part.partition(" > ")[0].removesuffix("&"), comments=True)[1:]
        for part in parts
        if part.startswith(("timbrel ", "scripts/run "))
    ]


def parse(arguments):
    """As the command line does, but without running the command."""
    command, context, name = typer.main.get_command(app), None, "timbrel"
    while True:
        context = command.make_context(name, list(arguments), parent=context)
        arguments = [*context._protected_args, *context.args]
        if not arguments:
            return
        name, command, arguments = command.resolve_command(context, arguments)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]*)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    readme = read(ROOT / "README.md")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name}" not in readme] == []


@each_page
def test_the_command_line_accepts_the_examples(page):
    for arguments in commands(read(page)):
        if not {"help", "--help"} & set(arguments):
            parse(arguments)


@pytest.mark.parametrize("wrong", ["playlist --no-such-flag", "no-such-command", "saved show", "list -n"])
def test_a_wrong_example_would_be_noticed(wrong):
    with pytest.raises(typer.TyperException):
        parse(wrong.split())


def test_the_quick_starts_run(tmp_path, monkeypatch, cli, home, capfdbinary):
    for seed, title in enumerate(["Paper Kites", "Noon", "Dusk", "Night"]):
        tags = {"title": title, "artist": f"Band {seed}"}
        song = band.song(seed, 10, bpm=(124, 126, 164, 150)[seed])
        write_audio(tmp_path / f"Music/{seed}.flac", song, band.RATE, tags=tags)
    write_audio(tmp_path / "Music/copy.mp3", song, band.RATE)
    (tmp_path / "nas").mkdir()
    (tmp_path / "nas/music").symlink_to(tmp_path / "Music")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("TIMBREL_HOME", str(home))
    text = read(ROOT / "docs/quick-start.md").partition("\n## ")[2]
    for arguments in commands(text):
        # `~` is expanded as a shell would.
        answer = cli(*(re.sub("^~", str(tmp_path), argument) for argument in arguments))
        assert answer.code == 0, (arguments, answer.err)
        if arguments[0] == "duplicates":
            assert (tmp_path / "Music/copy.mp3").exists() != ("--apply" in arguments)
    assert list(tmp_path.glob("watch/Music/*.mp3"))
    assert "Paper Kites" in (tmp_path / "set.xml").read_text()
    exec(code(text, "python"), {})
    assert len(capfdbinary.readouterr().out.splitlines()) == 3

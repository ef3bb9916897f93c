"""Everything that a program can rely on, as one line for each name.

At a release, `python -m tests.support.public_surface > tests/released.txt` records the new promises.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import httpx
import typer

import timbrel
from tests.support.collection import write_clip, write_collection
from timbrel.cli import run
from timbrel.cli.app import app
from timbrel.web.app import create_app
from timbrel.web.server import running

# Run in this order in a library of `write_collection`. Each is given --json.
_COMMANDS = (
    "scan {music}",
    "status",
    "status --failed",
    "list",
    "analyze {clip}",
    "set id:1 --bpm 120",
    "playlist -n 3",
    "playlist --bpm 240 --half-double",
    "playlist -n 3 --save evening",
    "saved",
    "journey Lemon Window -n 3",
    "similar Lemon",
    "feedback Lemon --good Bicycle --bad Window",
    "duplicates",
    "identify {clip}",
    "write-tags",
    "teach pop --genre Pop",
    "teach piano --genre Piano",
    "teach",
    "classify",
    "tempo Lemon",
    "stats",
    "map",
    "doctor",
    "similar id:999",
    "forget {music}",
)
_REQUESTS = (
    "/tracks",
    "/tracks/1/similar",
    "/tracks/1/feedback",
    "/playlist",
    "/saved",
    "/duplicates",
    "/stats",
    "/map",
    "/status",
    "/failed",
    "/health",
    "/tracks/999",
)


def _parameters(name, function):
    """A position counts only where a caller can pass the value by position."""
    yield f"python {name}()"
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self":
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"python {name}({'*' if parameter.kind is parameter.VAR_POSITIONAL else '**'})"
            continue
        yield f"python {name}({parameter.name}=)"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"python {name}({parameter.name} at {position})"
        if parameter.default is parameter.empty:
            yield f"required python {name}({parameter.name}=)"


def python_names():
    for name in timbrel.__all__:
        value = getattr(timbrel, name)
        yield f"python {name}"
        if inspect.isfunction(value) or value is timbrel.Library or dataclasses.is_dataclass(value):
            yield from _parameters(name, value)
        if not inspect.isclass(value):
            continue
        bases = [base.__name__ for base in value.__mro__[1:]]
        yield from (f"python {name} is a {base}" for base in bases if base in timbrel.__all__)
        if issubclass(value, dict):
            yield from (f"python {name}[{key}]" for key in value.__annotations__)
            continue
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        for member in {*dir(value), *fields} - set(dir(Exception)):
            if not member.startswith("_"):
                yield f"python {name}.{member}"
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield from _parameters(f"{name}.{member}", method)


def flags(command=None, name="timbrel"):
    command = command or typer.main.get_command(app)
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        yield from (f"command {name} {spelling}" for spelling in spellings)
        if parameter.required:
            yield f"required command {name} {spellings[0]}"
    for child in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from flags(command.get_command(None, child), f"{name} {child}")


def routes(library):
    description = create_app(library, token=None).openapi()
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            taken = {each["name"]: each.get("required") for each in operation.get("parameters", ())}
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            if reference := body.get("schema", {}).get("$ref"):
                schema = description["components"]["schemas"][reference.rpartition("/")[2]]
                taken |= {name: name in schema.get("required", ()) for name in schema["properties"]}
            yield route
            yield from (f"{route} {name}" for name in taken)
            yield from (f"required {route} {name}" for name, required in taken.items() if required)


def _field_paths(document, prefix=""):
    if isinstance(document, list):
        for item in document:
            yield from _field_paths(item, f"{prefix}[]")
    elif isinstance(document, dict):
        # These have moods, keys or labels as their names, and so depend on the music.
        has_fields = not prefix.endswith((".moods", ".keys", ".probabilities", ".query"))
        for name, value in document.items() if has_fields else ():
            yield f"{prefix}.{name}"
            yield from _field_paths(value, f"{prefix}.{name}")


def _printed_json(home, arguments):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), write_through=True)) as printed:
        run(["--home", str(home), *arguments, "--json"])
    return json.loads(printed.buffer.getvalue())


def json_fields(folder):
    home, places = folder / "home", {"music": folder / "music", "clip": folder / "clip.wav"}
    write_collection(places["music"])
    write_clip(places["clip"], "Lemon", 4, 5)

    def fields_of(command):
        words = [word.format(**places) for word in command.split()]
        if words[0] == "teach" and len(words) > 1:
            words[2:] = [f"id:{track.id}" for track in timbrel.Library(home).tracks(genre=words[3])]
        return (f"json {command}: {path}" for path in _field_paths(_printed_json(home, words)))

    for command in _COMMANDS[:-1]:
        yield from fields_of(command)
    with (
        running(timbrel.Library(home), host="127.0.0.1", port=0) as address,
        httpx.Client(base_url=f"{address.url}/api/v1", timeout=120, trust_env=False) as client,
    ):
        answers = {f"GET {path}": client.get(path) for path in _REQUESTS}
        answers["POST /identify"] = client.post("/identify", content=places["clip"].read_bytes())
    for request, answer in answers.items():
        yield from (f"json {request}: {path}" for path in _field_paths(answer.json()))
    yield from fields_of(_COMMANDS[-1])


def public_surface(folder):
    return {*python_names(), *flags(), *routes(timbrel.Library(folder / "home")), *json_fields(folder)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*sorted(public_surface(Path(scratch))), sep="\n")

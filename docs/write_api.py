"""Writes docs/api.md from the public names' signatures and docstrings: `python docs/write_api.py`."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import scoring
from scoring.scores.score import Score
from scoring.verifier.choices import Choices

PAGE = Path(__file__).with_name("api.md")
HEAD = """# API reference

The names in `scoring.__all__`, with the members that stay working in later releases. [From Python](python.md)
shows them in use. `python docs/write_api.py` writes this page from the docstrings.

The functions of arrays take the forecast first, with members or percentiles on its last axis. Other axes
broadcast against the observations. A case whose forecast or observation is missing scores NaN.
"""
#: Classes that public calls return, though they are not imported by name.
RETURNED = (Score, Choices)


def _prose(text: str) -> str:
    """A docstring as Markdown. Outside code, characters that would be markup are escaped."""
    pieces = re.split(r"(`[^`]*`|^    .*$)", text, flags=re.M)
    return "".join(p if i % 2 else re.sub(r"([<*_])", r"\\\1", p) for i, p in enumerate(pieces))


def _call(name: str, node: ast.FunctionDef) -> str:
    arguments = node.args
    for argument in (*arguments.args, *arguments.kwonlyargs, arguments.vararg, arguments.kwarg):
        if argument:
            argument.annotation = None
    return f"{name}({re.sub(r'^(self|cls)(, )?', '', ast.unparse(arguments))})"


def _comment_above(lines: list[str], number: int) -> str:
    line = lines[number - 2].strip()
    return line[3:] if line.startswith("#: ") else ""


def _members(owner: type, node: ast.ClassDef, lines: list[str]) -> Iterator[tuple[str, str]]:
    """How each public member is written, and what is said of it."""
    for member in node.body:
        if isinstance(member, ast.AnnAssign) and isinstance(member.target, ast.Name):
            name, said = member.target.id, _comment_above(lines, member.lineno)
            default = (
                f" = {ast.unparse(member.value)}"
                if member.value and "field(" not in ast.unparse(member.value)
                else ""
            )
            # A score's other fields are how it is computed, which is private.
            if not name.startswith("_") and (said or owner is not Score):
                yield f"{name}: {ast.unparse(member.annotation)}{default}", said
        elif isinstance(member, ast.FunctionDef) and member.name == "__init__":
            for part in ast.walk(member):
                if (
                    isinstance(part, ast.Attribute)
                    and isinstance(part.ctx, ast.Store)
                    and part.attr[0] != "_"
                ):
                    yield part.attr, _comment_above(lines, part.lineno)
        elif (
            isinstance(member, ast.FunctionDef)
            and member.name[0] != "_"
            and (said := ast.get_docstring(member) or "")
        ):
            is_property = any("property" in ast.unparse(mark) for mark in member.decorator_list)
            yield member.name if is_property else _call(member.name, member), said


def _entry(name: str, value: Any) -> str:
    if not callable(value):
        return f"### {name}\n\nMaps the names in [Scores](scores.md) to their [`Score`](#score). Read-only.\n"
    source = textwrap.dedent(inspect.getsource(value))
    node: Any = ast.parse(source).body[0]
    parts = [f"### {name}", _prose(ast.get_docstring(node) or "")]
    if isinstance(node, ast.FunctionDef):
        parts.insert(1, f"`{_call(name, node)}`")
    else:
        made = [own for own in node.body if getattr(own, "name", "") == "__init__"]
        if made and not parts[1].startswith("Made by"):
            parts.insert(1, f"`{_call(name, made[0])}`")
        members = dict(_members(value, node, source.splitlines()))
        listed = (
            f"- `{how}`" + f": {_prose(' '.join(said.split()))}" * bool(said) for how, said in members.items()
        )
        parts.append("\n".join(listed))
    return "\n\n".join(filter(None, parts)) + "\n"


def page() -> str:
    """The whole reference."""
    public = {name: getattr(scoring, name) for name in scoring.__all__} | {
        own.__name__: own for own in RETURNED
    }
    parts = [HEAD]
    for title, wanted in (("Functions", True), ("Classes and constants", False)):
        parts.append(f"## {title}\n")
        parts += [
            _entry(name, public[name])
            for name in sorted(public)
            if inspect.isfunction(public[name]) == wanted
        ]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

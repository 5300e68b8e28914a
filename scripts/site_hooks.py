"""MkDocs hooks. The pages are written to be read in the repository, and these adapt them to the site."""

import re
from importlib import import_module
from inspect import isclass, isfunction
from pathlib import Path
from typing import Any

import griffe
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

README = Path(__file__).parents[1] / "README.md"


def on_files(files: Files, config: Any) -> Files:
    """The README is the home page."""
    text = re.sub(r"\]\((?!https?:)", "](../", README.read_text()).replace("](../docs/", "](")
    files.append(File.generated(config, "index.md", content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Source files are not on the site, so links to them become their paths."""
    markdown = re.sub(r"\[([^]]+)\]\(\.\./([^)]+)\)", _as_path, markdown)
    # In a table, GitHub needs a pipe escaped even in code. Python-Markdown would show the backslash.
    return re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), markdown)


def on_page_content(html: str, page: Any, **_: Any) -> None:
    """mkdocstrings silently omits a name that it cannot resolve, or that has no docstring."""
    for package in map(import_module, re.findall(r"^::: (\S+)", page.markdown, re.MULTILINE)):
        for name in package.__all__:
            thing = getattr(package, name)
            is_shown = f'id="{package.__name__}.{name}"' in html or f'id="cgm.{name}"' in html
            if callable(thing) and not is_shown:
                raise PluginError(f"{package.__name__}.{name} is missing from {page.file.src_uri}")


class ExportedFunctions(griffe.Extension):
    """Document what a package exports: also if it loads late, or has the name of its module, like `depth`."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for package in (member for member in pkg.members.values() if type(member) is griffe.Module):
            loaded = import_module(package.path)
            package.exports = [*getattr(loaded, "__all__", ())]
            things = {name: getattr(loaded, name) for name in map(str, package.exports)}
            # Resolve them all first, since the other exports are found through those modules.
            targets = {
                name: pkg.modules_collection[f"{thing.__module__}.{name}"]
                for name, thing in things.items()
                if isfunction(thing) or isclass(thing)
                if thing.__module__.startswith(f"{package.path}.")
            }
            for name, found in targets.items():
                package.members[name] = griffe.Alias(name, found, parent=package)


def _as_path(link: re.Match[str]) -> str:
    text, path = link.groups()
    return f"`{path}`" if path.endswith(text.strip("`")) else f"{text} (`{path}`)"

"""MkDocs hooks. The pages are written to be read in the repository, and these adapt them to the site."""

import re
from importlib import import_module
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
    """Where a function has the name of its module, as `cgm.interval.depth` does, document the function."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for package in (member for member in pkg.members.values() if type(member) is griffe.Module):
            targets = {str(name): package[str(name)] for name in package.exports or ()}
            # Resolve them all first, since the other exports are found through those modules.
            targets = {
                name: found.final_target if found.is_alias else found for name, found in targets.items()
            }
            for name, found in targets.items():
                if found.is_module and name in found.members:
                    package.members[name] = griffe.Alias(name, found[name], parent=package)


def _as_path(link: re.Match[str]) -> str:
    text, path = link.groups()
    return f"`{path}`" if path.endswith(text.strip("`")) else f"{text} (`{path}`)"

"""MkDocs hooks: the navigation, the generated reference, and links that leave docs/."""

import logging
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
DOCS, SOURCE = ROOT / "docs", ROOT / "python"
SECTIONS = {"guide": "Guide", "reference": "Reference", "formats": "Formats", "results": "Results"}
LINK = re.compile(r"\[([^\[\]]+)\]\(([^)#:\s]+)(?:#[^)\s]*)?\)")

log = logging.getLogger("mkdocs.hooks")


def public_modules() -> list[str]:
    """The modules that have an `__all__`, and no part of whose name starts with an underscore."""
    names = (
        ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
        for path in SOURCE.rglob("*.py")
        if re.search(r"^__all__\b", path.read_text(encoding="utf-8"), re.MULTILINE)
    )
    return sorted(name for name in names if "._" not in name and name != "cubesplit.cli")


def on_config(config: MkDocsConfig) -> None:
    """Pages come in the order in which index.md links to them. Any others follow by name."""
    listed = [target for _, target in LINK.findall((DOCS / "index.md").read_text(encoding="utf-8"))]
    found = sorted(path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md"))
    pages = [page for page in dict.fromkeys(listed + found) if page in found]
    config.nav = ["index.md"]
    for folder, title in SECTIONS.items():
        config.nav.append({title: [page for page in pages if page.startswith(f"{folder}/")]})
    config.nav.append({"From the docstrings": [f"api/{name}.md" for name in public_modules()]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    for name in public_modules():
        files.append(File.generated(config, f"api/{name}.md", content=f"# {name}\n\n::: {name}\n"))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """The site holds only docs/, so a link to another file of the repository becomes its path."""

    def replace(link: re.Match[str]) -> str:
        target = (DOCS / page.file.src_uri).parent.joinpath(link[2]).resolve()
        if not link[2].startswith("../") or target.is_relative_to(DOCS):
            return link[0]
        if not (target.exists() and target.is_relative_to(ROOT)):
            log.warning(
                "%s links to %s, which is not in the repository", page.file.src_uri, link[2]
            )
            return link[0]
        path = target.relative_to(ROOT).as_posix()
        return f"`{path}`" if link[1].strip("`") in path else f"{link[1]} (`{path}`)"

    return LINK.sub(replace, markdown)

"""MkDocs hooks: the navigation, the generated reference, and links that leave docs/."""

import ast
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


def public_modules() -> dict[str, list[str]]:
    """The `__all__` of each module that has one, and no leading underscore in its path."""
    modules = {}
    for path in SOURCE.rglob("*.py"):
        name = ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
        listed = re.search(r"^__all__ = (\[.*?\])", path.read_text(encoding="utf-8"), re.M | re.S)
        if listed and "._" not in name and name != "cubesplit.cli":
            modules[name] = [key for key in ast.literal_eval(listed[1]) if key[0] != "_"]
    return dict(sorted(modules.items()))


def reference_page(module: str, names: list[str]) -> str:
    text = f"# {module}\n\n::: {module}\n"
    for name in names:
        # A block has the name of its file, and mkdocstrings would see only the file.
        file = SOURCE.joinpath(*module.split("."), f"{name}.py")
        if file.exists() and re.search(rf"^(class|def) {name}\b", file.read_text("utf-8"), re.M):
            text += f"\n::: {module}.{name}.{name}\n    options: {{show_root_heading: true}}\n"
    return text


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
    for module, names in public_modules().items():
        text = reference_page(module, names)
        files.append(File.generated(config, f"api/{module}.md", content=text))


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


def on_page_content(html: str, page: Page, **_: object) -> None:
    """mkdocstrings passes over a name that it cannot resolve without a word."""
    if page.file.src_uri.startswith("api/"):
        module = page.file.name
        modules = public_modules()
        for name in modules[module]:
            path = f"{module}.{name}"
            if path not in modules and not re.search(rf'id="{path}[."]', html):
                log.warning("%s is missing from the generated reference", path)

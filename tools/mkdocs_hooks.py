"""Lets the manual link to files of the repository outside docs/, such as service definitions and source code.

On a git host such a link works as it is written. For the site, each linked file is copied in as plain text, and the
link is pointed at the copy. A link to a file that does not exist is left alone, so that MkDocs reports it.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
LINK = re.compile(r"(?<=\]\()\.\./[^)#]+(?=\))")


def _copy_of(link: str, page: File) -> tuple[Path, str] | None:
    """Return the file outside docs/ that a link names, and the path of its copy in the site; or None."""
    target = (ROOT / "docs" / page.src_uri).parent.joinpath(link).resolve()
    if not target.is_file() or not target.is_relative_to(ROOT) or target.is_relative_to(ROOT / "docs"):
        return None
    return target, f"source/{target.relative_to(ROOT)}.txt"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the linked files to the site."""
    copies = (
        _copy_of(link, page) for page in files.documentation_pages() for link in LINK.findall(page.content_string)
    )
    for target, copy in set(filter(None, copies)):
        files.append(File.generated(config, copy, abs_src_path=str(target)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point a page's links at the copies."""

    def redirect(link: re.Match[str]) -> str:
        found = _copy_of(link[0], page.file)
        return os.path.relpath(found[1], Path(page.file.src_uri).parent) if found else link[0]

    return LINK.sub(redirect, markdown)

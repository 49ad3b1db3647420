"""A MkDocs hook for links that leave docs/, such as those to source files.

They work where the pages are read as files. The site does not hold their targets, so it shows their paths.
"""

import logging
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page

_LINK_UPWARD = re.compile(r"\[([^\[\]]+)\]\((\.\./[^)#\s]+)(?:#[^)\s]*)?\)")

# A warning under this name fails a strict build.
log = logging.getLogger("mkdocs.hooks.source_links")


def on_page_markdown(markdown: str, *, page: Page, config: MkDocsConfig, **_: object) -> str:
    docs = Path(config.docs_dir).resolve()
    checkout = docs.parent
    folder = (docs / page.file.src_uri).parent

    def as_path(link: re.Match[str]) -> str:
        text, address = link.groups()
        target = (folder / address).resolve()
        if target.is_relative_to(docs):
            return link[0]
        if not (target.exists() and target.is_relative_to(checkout)):
            log.warning("%s links to %s, which is not in the checkout.", page.file.src_uri, address)
            return text
        path = target.relative_to(checkout).as_posix()
        text_names_the_file = path.endswith(text.strip("`/"))
        return f"`{path}`" if text_names_the_file else f"{text} (`{path}`)"

    return _LINK_UPWARD.sub(as_path, markdown)

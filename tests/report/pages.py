"""What a reader sees of a page."""

import html
import re
from pathlib import Path


def text_of(path):
    """All the page's text, with one blank between any two words or cells."""
    body = Path(path).read_text("utf-8").partition("<body>")[2]
    return re.sub(r"[ \n]+", " ", html.unescape(re.sub("<[^>]+>", " ", body)))

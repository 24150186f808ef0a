"""Examples taken from the documentation, so that what is tested is what readers copy."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def example(page, language, holding=""):
    """The one fenced block in this language that holds some text."""
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)
    [block] = [block for block in blocks if holding in block]
    return block

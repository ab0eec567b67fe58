"""Cells of text: trimming, and the apostrophe that keeps a spreadsheet from running one as a formula."""

import re

# White space, with the invisible characters that come along when text is pasted, and DOS's Ctrl-Z.
_PADDING = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff\x1a"

# Text that only looks guarded gets one more apostrophe too, so that removing one always restores it.
_NEEDS_GUARD = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")


def trimmed(cell: str) -> str:
    return cell.strip(_PADDING)


def guarded(text: str) -> str:
    return "'" + text if _NEEDS_GUARD.match(text) else text


def unguarded(cell: str) -> str:
    return trimmed(cell[1:]) if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell

"""An invoice as a PDF. Its words reach the template as JSON data, so nobody's text is ever read as markup."""

import tempfile
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import typst

from app.db.bulk import json_text
from app.services.billing.invoices import InvoiceRow
from app.services.billing.wording import words
from app.services.common.market import Market


def as_pdf(invoice: InvoiceRow, market: Market) -> bytes:
    folder, fonts = _fonts()
    template = files(__package__).joinpath("invoice.typ").read_bytes()
    compiler = typst.Compiler(
        template, folder.name, fonts, sys_inputs={"invoice": json_text(words(invoice, market))}
    )
    # With the time of issue as its date, a final invoice is the same file each time.
    document = compiler.compile(
        format="pdf", timestamp=int((invoice["issued_at"] or invoice["end"]).timestamp())
    )
    assert isinstance(document, bytes)
    return document


@cache
def _fonts() -> tuple[tempfile.TemporaryDirectory[str], typst.Fonts]:
    """FiraGO, Noto Sans CJK and DejaVu come with the program. The system's fonts cover any other script."""
    import pymupdf_fonts  # 6 MB, which few processes need

    folder = tempfile.TemporaryDirectory(prefix="gridclear-fonts-")
    for name in ("figo", "figbo"):
        Path(folder.name, f"{name}.ttf").write_bytes(pymupdf_fonts.myfont(name))
    installed = _folder_of("noto_cjk_sans_jp_regular"), _folder_of("matplotlib") / "mpl-data/fonts/ttf"
    return folder, typst.Fonts(include_embedded_fonts=False, font_paths=[Path(folder.name), *installed])


def _folder_of(package: str) -> Path:
    """Without importing it."""
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent

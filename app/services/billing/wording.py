"""An invoice in the words and figures that its document shows. There, what the household pays is positive."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from app.market.invoicing import Charge, Tax, taxes
from app.services.billing.invoices import InvoiceRow, LineRow
from app.services.common.market import Market
from app.services.common.rows import Row

_LINES = {
    ("energy", "buy"): "Bought from neighbours",
    ("energy", "sell"): "Sold to neighbours",
    ("sharing", "buy"): "Received from your community",
    ("sharing", "sell"): "Shared with your community",
    ("network_fee", "buy"): "Network fee on local energy",
    ("residual", "buy"): "Bought from the grid",
    ("residual", "sell"): "Fed into the grid",
}
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905


def words(invoice: InvoiceRow, market: Market) -> Row:
    zone, currency = market.calendar.zone, invoice["currency"]
    noun = "credit note" if invoice["payable"] > 0 else "invoice"
    return {
        "title": f"{noun.capitalize()} {invoice['number']}" if invoice["number"] else f"Draft {noun}",
        "is_draft": invoice["status"] == "draft",
        "issuer": invoice["issuer"],
        "participant": invoice["participant"],
        "period": _period(invoice["start"], invoice["end"], zone),
        "issued": _day(invoice["issued_at"].astimezone(zone)) if invoice["issued_at"] else "Not yet",
        "reference": invoice["id"],
        "currency": currency,
        "verdict": _verdict(invoice),
        "savings": _savings(invoice),
        "sections": _sections(invoice, zone),
        "sums": [
            ["Before VAT", _figure(-invoice["net"])],
            *_vat_rows(invoice, market.row["currency_places"]),
        ],
        "total": [
            "You receive" if invoice["payable"] > 0 else "You pay",
            f"{_figure(abs(invoice['payable']))} {currency}",
        ],
        "notes": _notes(invoice),
    }


def _verdict(invoice: InvoiceRow) -> list[str]:
    """In parts, so that a name written from right to left does not pull the amount along with it."""
    amount = f"{_figure(abs(invoice['payable']))} {invoice['currency']}"
    if invoice["payable"] < 0:
        return [f"You pay {amount} to ", invoice["issuer"]]
    if invoice["payable"] > 0:
        return [f"You receive {amount} from ", invoice["issuer"]]
    return ["There is nothing to pay to ", invoice["issuer"]]


def _savings(invoice: InvoiceRow) -> str:
    if not (savings := invoice["savings"]):
        return ""
    amount = f"{_figure(abs(savings))} {invoice['currency']}"
    outcome = f"saved you {amount}" if savings > 0 else f"cost you {amount} more"
    return f"In this period, local energy {outcome} before VAT, compared with using only the grid."


def _sections(invoice: InvoiceRow, zone: ZoneInfo) -> list[Row]:
    sections: dict[str, list[list[str]]] = {}
    for line in invoice["lines"]:
        heading = f"Corrections for {_period(line['start'], line['end'], zone)}" if line["correction"] else ""
        sections.setdefault(heading, []).append(_cells(line))
    return [{"heading": heading, "rows": rows} for heading, rows in sections.items()]


def _cells(line: LineRow) -> list[str]:
    energy = Decimal(str(line["energy_kwh"]))
    worth = -line["exact_amount"] if line["side"] == "buy" else line["exact_amount"]
    # A correction nets several changes, so it has no price of its own.
    price = worth / energy if energy and not line["correction"] else None
    return [
        _LINES[line["kind"], line["side"]],
        _figure(energy, ",.2f"),
        "" if price is None else _figure(price, ",.4f"),
        f"{line['vat_percent']:g} %",
        _figure(-line["amount"]),
    ]


def _vat_rows(invoice: InvoiceRow, places: int) -> list[list[str]]:
    charges = [
        Charge(line["side"], line["amount"], Decimal(str(line["vat_percent"]))) for line in invoice["lines"]
    ]
    return [_vat_row(tax) for tax in taxes(charges, places) if tax.vat_percent]


def _vat_row(tax: Tax) -> list[str]:
    base = f"purchases of {_figure(-tax.base)}" if tax.side == "buy" else f"sales of {_figure(tax.base)}"
    return [f"VAT of {tax.vat_percent.normalize():f} % on {base}", _figure(-tax.vat)]


def _notes(invoice: InvoiceRow) -> list[str]:
    notes = ["Amounts with a minus sign are in your favour."]
    if any(line["kind"] == "residual" for line in invoice["lines"]):
        notes.append(
            "Grid energy is what your meter showed beyond the energy that you traded or shared locally."
        )
    if any(line["correction"] for line in invoice["lines"]):
        notes.append(
            "Corrections come from readings or prices that arrived or changed after an earlier invoice."
        )
    if invoice["gap_blocks"]:
        notes.append(
            "Some of your meter readings for this period are missing or in doubt. "
            "A later invoice will correct for them."
        )
    return notes


def _figure(number: Decimal, style: str = ",f") -> str:
    text = format(number, style)
    return text.lstrip("-") if not text.strip("-0.") else text.replace("-", "−")


def _day(moment: datetime) -> str:
    return f"{moment.day} {_MONTHS[moment.month - 1]} {moment.year}"


def _period(start: datetime, end: datetime, zone: ZoneInfo) -> str:
    start, end = start.astimezone(zone), end.astimezone(zone)
    if start.time() != time() or end.time() != time():
        return f"{_day(start)}, {start:%H:%M} to {_day(end)}, {end:%H:%M}"
    last = end - timedelta(days=1)
    if start.day == end.day == 1 and (start.year, start.month) == (last.year, last.month):
        return f"{_MONTHS[start.month - 1]} {start.year}"
    return _day(start) if start.date() == last.date() else f"{_day(start)} to {_day(last)}"

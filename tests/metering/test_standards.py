"""NEM12, Green Button and MSCONS need no layout."""

import io
from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nemreader import NEMFile
from pydifact.parser import Parser

from app.metering import edifact
from app.tables import TableError
from tests.metering.reading import PLAIN, Read, table, wanted
from tests.support.files import workbook, zipped
from tests.support.meters import AUTUMN, JUNE, green_button, intervals, mscons, nem12

AEST = timezone(timedelta(hours=10))
HALVES = intervals(datetime(2030, 6, 13, tzinfo=AEST), 30, days=1)
WH = [wh for *_, wh in HALVES]
QUARTERS = intervals(AUTUMN)
NMI = "QB00000001"


def test_nem12_adds_its_streams_as_nemreader_reads_them():
    streams = {"E1": ("Wh", WH), "E2": ("kWh", [0.5] * 48), "B1": ("WH", WH), "Q1": ("kvarh", WH)}
    text = nem12({(NMI, suffix, unit): values for suffix, (unit, values) in streams.items()})
    read = Read(text, None, minutes=30)
    theirs = NEMFile("").parse_nem_file(text.splitlines()).readings[NMI]["B1"]
    exported = {one.t_start.replace(tzinfo=AEST).timestamp(): one.read_value for one in theirs}
    assert read.wh("export", NMI) == exported
    assert read.wh("import", NMI) == {start: wh + 500 for start, wh in exported.items()}
    assert "Q1" in read.warnings


def test_nem12_saved_again_by_a_spreadsheet():
    text = nem12({(NMI, "E1", "kWh"): [wh / 1000 for wh in WH]}).replace(",", ";").replace(".", ",")
    assert Read(text, None).wh(meter=NMI) == wanted(HALVES)


def test_nem12_qualities_and_revisions():
    text = nem12({(NMI, "E1", "Wh"): WH}, quality="V").replace(
        "900", "400,1,2,N,,\n400,3,5,S14,,\n400,6,48,A,,"
    )
    earlier = nem12({(NMI, "E1", "Wh"): [1] * 48}).replace("20300615080000", "20300614080000")
    read = Read(f"{text}\n{earlier}", None, minutes=30)
    assert read.wh(meter=NMI) == wanted(HALVES[2:], 30)
    assert read.blocks[NMI].estimated.sum() == 3


def test_mscons_through_a_clock_change():
    registers = ["1-1:1.29.0", "1-1:1.29.1", "1-1:2.29.0", "1-1:5.29.0"]
    read = Read(
        mscons({("DE1", obis): QUARTERS for obis in registers} | {("DE2", "1-1:1.5.0"): QUARTERS}), None
    )
    assert read.wh("import", "DE1") == read.wh("export", "DE1") == wanted(QUARTERS)
    assert read.wh("import", "DE2") == {start: wh / 4 for start, wh in wanted(QUARTERS).items()}
    assert Read(mscons({("DE1", registers[0]): QUARTERS}, "67"), None).blocks["DE1"].estimated.all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("piece", [10, 11, 2**20])
def test_segments_are_split_as_pydifact_splits_them(monkeypatch, piece):
    monkeypatch.setattr(edifact, "_PIECE", piece)
    text = "UNA:+.? 'FTX+a?'b??+c?:d:e????'\r\nDTM+163:2030?+02:303'FTX+???+x'"
    theirs = [
        [[one.tag], *([e] if isinstance(e, str) else e for e in one.elements)] for one in Parser().parse(text)
    ]
    assert list(edifact.segments(io.StringIO(text))) == theirs[1:]


def test_green_button_follows_its_links():
    hours, other = intervals(minutes=60), [(*times, 7) for *times, _ in QUARTERS]
    days = intervals(JUNE, 1440)
    series = {("a", 1, 72): hours, ("a", 19, 72): [(*times, 4) for *times, _ in hours]}
    read = Read(
        green_button(series | {("a", "1", 72): days, ("b", 4, 72): other, ("gas", 1, 169): hours}), None
    )
    assert (read.wh("import", "a"), set(read.wh("export", "a").values())) == (wanted(hours), {1})
    assert (read.wh("import", "b"), set(read.wh("export", "b").values())) == (wanted(other), {0})
    assert set(read.blocks) == {"a", "b"}


def test_green_button_prefers_each_direction_s_energy_to_demand_and_net_values():
    peaks = [(*times, 9000) for *times, _ in QUARTERS]
    series = {("a", 1, 38): peaks, ("a", 4, 72): peaks, ("a", 1, 72): QUARTERS}
    assert Read(green_button(series), None).wh(meter="a") == wanted(QUARTERS)


@pytest.mark.parametrize("offset", ["735:?+0100:406", "ZZZ:1:805"])
def test_mscons_may_give_one_offset_for_all_its_times(offset):
    head = f"UNB+UNOC:3'UNH+1+MSCONS:D:96A'DTM+{offset}'LOC+172+CH1'PIA+5+1-1?:1.29.0'"
    text = head + "QTY+220:1'DTM+163:203006131200:203'DTM+164:203006131215:203'UNT+1'"
    assert Read(text, None).wh(meter="CH1") == {datetime.fromisoformat("2030-06-13T11:00Z").timestamp(): 1000}


SAMPLES = [
    nem12({(NMI, "E1", "Wh"): WH}),
    mscons({("DE1", "1-1:1.29.0"): QUARTERS[:3]}),
    green_button({("a", 1, 72): QUARTERS[:2]}),
    "\n".join(table(QUARTERS[100:114])),
]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SAMPLES[0].replace(",12,", ",", 1), "row 3: .*48 values"),
        (SAMPLES[0].replace("NEM12", "NEM13"), "Ask for NEM12"),
        (SAMPLES[1].partition("UNT")[0], "cut short"),
        (SAMPLES[1].replace("MSCONS", "INVOIC"), "not MSCONS"),
        (SAMPLES[1].replace("0,012", "-1"), "is negative"),
        ('<!DOCTYPE feed [<!ENTITY a "b">]>' + SAMPLES[2], "entities"),
        (SAMPLES[2][:-20], "cannot be read"),
    ],
    ids=range(7),
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(TableError, match=cause):
        Read(text, None)


FILES = [*(text.encode() for text in SAMPLES), zipped({"a": SAMPLES[3]}), workbook(A=[["At", "In"], [1, 2]])]
JUNK = [b"", b"\0", b"\xff", b"9" * 25, b"-", b"'", b'"', b"\n", b",", b";", b"+", b"1e999", b"<", b"0"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=400)
@given(st.sampled_from(FILES), st.randoms(use_true_random=False), st.sampled_from(JUNK), st.booleans())
def test_any_damage_is_read_or_refused(data, random, junk, has_layout):
    at = random.randrange(len(data))
    try:
        read = Read(data[:at] + junk + data[at + random.randrange(4) :], PLAIN if has_layout else None)
    except TableError as refusal:
        cause = str(refusal)
        assert cause
    else:
        assert all(blocks.milliwh["import"].max(initial=0) <= 10**12 for blocks in read.blocks.values())

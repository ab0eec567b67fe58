from zoneinfo import ZoneInfo

import pytest

from app.tables import Column, ReadOptions, read_table

COLUMNS = [Column("name", "text"), Column("at", "time")]
AUTUMN = "2030-10-27"


def read(*cells, names=None, **options):
    """Each cell's time in UTC, or the faults if there are any."""
    rows = zip(names or "A" * len(cells), cells, strict=True)
    text = "name;at\n" + "".join(f"{name};{cell}\n" for name, cell in rows)
    table = read_table(text.encode(), COLUMNS, ReadOptions(ZoneInfo("Europe/Berlin"), **options))
    faults = [str(fault) for fault in table.faults]
    return faults or [row["at"].isoformat(" ", "minutes").removesuffix("+00:00") for row in table.rows]


@pytest.mark.parametrize(
    "cell",
    [
        "2030-06-03T12:00:00Z",
        "2030-06-03t12:00:00.000z",
        "2030-06-03 14:00:00+02:00",
        "2030-06-03 06:30 -0530",
        "2030-06-03 12:00 UTC",
        "2030-06-03 14:00 GMT+2",
        "2030-06-03 14:00 CEST",
        "2030-06-03 14:00",
        "2030/6/3  14:00:00",
        "20300603T120000Z",
        "03.06.2030 14:00",
        "3.6.30, 14.00",
        "3-Jun-30 14:00",
        "2030. 06. 03. 14:00",
        "2030年6月3日 14:00",
        "03.06.2030 - 14:00 Uhr",
        "03.06.2030 14:00 MESZ",
        "Mon, 03 Jun 2030 2 PM",
        "June 3, 2030 2:00\u202fPM",
    ],
)
def test_forms_of_one_instant(cell):
    assert read(cell) == ["2030-06-03 12:00"]


def test_forms_of_midnight():
    assert set(read("2030-06-03 24:00", "2030-06-04", "2030-06-04 12:00 AM")) == {"2030-06-03 22:00"}


def test_day_or_month_is_refused_with_the_way_out():
    [message] = read("03/06/2030 14:00")
    assert message.startswith("row 2, column at: '03/06/2030 14:00' is ambiguous")
    assert "date_order=dmy" in message and "date_order=mdy" in message


@pytest.mark.parametrize(
    ("cells", "date_order", "day"),
    [
        (["03/06/2030 14:00"], "dmy", "2030-06-03"),
        (["03/06/2030 14:00"], "mdy", "2030-03-06"),
        (["2030-06-03 14:00"], "mdy", "2030-06-03"),
        (["06/06/2030 14:00"], None, "2030-06-06"),
        (["03/06/2030 14:00", "13/06/2030 14:00"], None, "2030-06-03"),
        (["3/6/30 14:00", "3/13/30 14:00"], None, "2030-03-06"),
        (["03.06.2030 14:00", "03.13.2030 14:00"], None, "2030-03-06"),
    ],
)
def test_the_option_or_another_date_settles_day_and_month(cells, date_order, day):
    assert read(*cells, date_order=date_order)[0].startswith(day)


def test_dates_that_disagree_or_are_written_otherwise_settle_nothing():
    assert "both orders" in read("03/06/2030 14:00", "13/06/2030 14:00", "06/13/2030 14:00")[0]
    assert "is ambiguous" in read("03/06/2030 14:00", "13.06.2030 14:00")[0]
    assert "no day 6 in month 13" in read("13/06/2030 14:00", date_order="mdy")[0]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2030-03-31 02:30", "the clock change skips it"),
        ("2030-02-30 14:00", "no day 30 in month 2"),
        ("2030-06-03", "no time of day"),
        ("2030-06-03 24:15", "not a time"),
        ("2030-06-03 14:60", "not a time"),
        ("2030-06-03 14:00 PM", "not a time"),
        ("30-06-03 14:00", "not a time"),
        ("47637,5833", "serial number"),
        ("0001-01-01T00:00+14:00", "from 1970 to 2199"),
        ("2199-12-31T24:00Z", "from 1970 to 2199"),
        ("2030-06-03 14:00+99:00", "offset of a day or more"),
        ("2030-06-03 14:00 CET", "not on CET then"),
    ],
)
def test_a_bad_time_is_refused_with_its_cause(cell, cause):
    assert cause in read(cell)[0]


def test_the_repeated_hour_is_refused_with_the_ways_out():
    [message] = read(f"{AUTUMN} 01:45", f"{AUTUMN} 02:30", f"{AUTUMN} 03:00")
    assert message.startswith("row 3, column at")
    assert all(way in message for way in ("02:30:00+02:00", "02:30:00+01:00", "repeated_hour=in_order"))


def test_the_option_or_the_zones_abbreviation_picks_a_pass():
    first, second = f"{AUTUMN} 00:30", f"{AUTUMN} 01:30"
    assert read(f"{AUTUMN} 02:30", repeated_hour="first") == [first]
    assert read(f"{AUTUMN} 02:30", repeated_hour="second") == [second]
    assert read(f"{AUTUMN} 02:30 CET", f"{AUTUMN} 02:30 CEST") == [second, first]


@pytest.mark.parametrize(("names", "hours"), [("AABB", "0101"), ("ABAB", "0011")])
def test_in_order_follows_each_participant_however_the_file_is_sorted(names, hours):
    times = read(*[f"{AUTUMN} 02:30"] * 4, names=names, repeated_hour="in_order")
    assert times == [f"{AUTUMN} 0{hour}:30" for hour in hours]


def test_in_order_does_not_guess_which_pass_is_missing():
    [message] = read(*[f"{AUTUMN} 02:30"] * 3, names="ABA", repeated_hour="in_order")
    assert message.startswith("row 3") and "once, not twice" in message

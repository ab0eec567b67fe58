import pytest

from app.study.errors import StudyError
from app.study.profile_files import read_profile, write_profiles

RISING = [hour / 8 for hour in range(24)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "profiles.csv"


def test_written_profiles_read_back(path):
    write_profiles(path, {"rising": RISING, "Cluster_0": [1e-06] * 24})
    assert read_profile(path, None).hourly_kwh == RISING
    assert read_profile(path, "cluster_0").hourly_kwh == [1e-06] * 24


def test_a_sheet_with_hours_from_1_to_24_in_any_order(path):
    rows = "".join(f"{hour + 1};0,5;{hour + 1},125\r\n" for hour in reversed(range(24)))
    path.write_bytes(f"Lastprofile\r\nHour;Flat;Bäckerei\r\n{rows}".encode("cp1252"))
    assert read_profile(path, "BÄCKEREI").hourly_kwh == [hour + 1.125 for hour in range(24)]


def test_an_unknown_name_lists_the_known_ones(path):
    write_profiles(path, {"summer": RISING, "winter": RISING})
    with pytest.raises(StudyError, match="no profile 'spring': its profiles are summer, winter"):
        read_profile(path, "spring")


def test_only_the_chosen_column_must_be_numbers(path):
    path.write_text("hour,home,note\n" + "".join(f"{hour},2,guess\n" for hour in range(24)))
    assert read_profile(path, "home").hourly_kwh == [2] * 24
    with pytest.raises(StudyError, match="row 2, column note"):
        read_profile(path, "note")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hour,home\n" + "0,1\n" * 24, "one for each hour"),
        ("hour,home\n0,\n", "row 2, column home: a value is required"),
        ("hour\n0\n", "has no profile"),
        ("timestamp,kwh\n", "no header row was found"),
    ],
)
def test_what_is_no_profile_is_refused(path, text, cause):
    path.write_text(text)
    with pytest.raises(StudyError, match=cause):
        read_profile(path, None)

from hypothesis import example, given, settings
from hypothesis import strategies as st
from sqlalchemy import Column, Integer, MetaData, Table, Text, select

from app.db.bulk import copy_rows

NOTES = Table("notes", MetaData(), Column("place", Integer), Column("note", Text), prefixes=["TEMPORARY"])
TEXTS = st.none() | st.text('\\",.nulN é\n\t\x1f') | st.text(st.characters(codec="utf-8", min_codepoint=1))


@settings(max_examples=60)
@given(st.lists(TEXTS, max_size=4))
@example(["null", None, "", "\\.", '\\"', "\\", '","', "\\n"])
def test_any_text_is_copied_as_it_is(database, notes):
    with database.transaction() as db:
        NOTES.create(db)
        copy_rows(db, NOTES, [{"place": place, "note": note} for place, note in enumerate(notes)])
        assert db.scalars(select(NOTES.c.note).order_by(NOTES.c.place)).all() == notes
        NOTES.drop(db)

from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic import command
from sqlalchemy import CheckConstraint, inspect, text

from app.db.address import DatabaseUrlError, libpq_url
from app.db.database import Database
from app.db.migrate import NewerSchemaError, alembic_config, current_revision, migrate
from app.db.schema import metadata


@pytest.fixture
def fresh(empty_database_url):
    database = Database(empty_database_url, pool_size=4)
    yield database
    database.close()


def test_the_migrations_build_the_tables_as_they_are_declared(fresh):
    migrate(fresh)
    with fresh.transaction() as db:
        config = alembic_config()
        config.attributes["connection"] = db
        command.check(config)
        # Alembic compares neither of these.
        for table in metadata.tables.values():
            checks = [rule for rule in table.constraints if isinstance(rule, CheckConstraint)]
            assert {rule["name"] for rule in inspect(db).get_check_constraints(table.name)} == {
                rule.name for rule in checks
            }
            assert (
                inspect(db).get_pk_constraint(table.name)["constrained_columns"]
                == table.primary_key.columns.keys()
            )


def test_starts_that_come_together_take_turns(fresh):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(migrate, [fresh] * 4))
    with fresh.autocommit() as db:
        assert set(inspect(db).get_table_names()) > {*metadata.tables, "procrastinate_jobs"}


def test_a_newer_database_is_refused_and_left_alone(fresh):
    migrate(fresh)
    with fresh.autocommit() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        with pytest.raises(NewerSchemaError, match="newer than this program"):
            migrate(fresh)
        assert current_revision(db) == "9999"


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_each_usual_scheme_is_understood(scheme):
    assert (
        libpq_url(f"{scheme}://me:p%40ss@db/market?sslmode=require")
        == "postgresql://me:p%40ss@db/market?sslmode=require"
    )


@pytest.mark.parametrize("url", ["sqlite:///market.db", "postgresql://me:hunter2%zz@db/market"])
def test_another_address_is_refused_without_quoting_it(url):
    with pytest.raises(DatabaseUrlError) as refusal:
        libpq_url(url)
    assert "hunter2" not in str(refusal.value)

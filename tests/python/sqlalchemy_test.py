"""The SQLAlchemy dialect, alone and under pandas."""

import datetime
import enum
import uuid
from decimal import Decimal

import pandas
import pytest
import sqlalchemy as sa
from sqlalchemy import orm


@pytest.fixture
def engine():
    engine = sa.create_engine("graindb://?threads=2")
    yield engine
    engine.dispose()


@pytest.mark.parametrize("method", [None, "multi"])
def test_pandas_writes_and_reads(engine, method):
    frame = pandas.DataFrame(
        {
            "Order": [1, 2**62],
            "100% x": [0.1, None],
            "text": ["a?%s", None],
            "flag": [True, False],
            "at": pandas.to_datetime(["2020-01-01 10:00", None]),
            "zoned": pandas.to_datetime(["2020-01-01 10:00Z", "2021-01-01 00:00Z"]),
        }
    )
    for mode in "fail", "replace", "append":
        assert frame.to_sql("My Table", engine, if_exists=mode, method=method, index_label="i") == 2
    twice = pandas.concat([frame, frame], ignore_index=True)
    pandas.testing.assert_frame_equal(pandas.read_sql("My Table", engine).drop(columns="i"), twice, check_dtype=False)
    query = sa.text('SELECT count(*) AS n FROM "My Table" WHERE "Order" > :least')
    assert pandas.read_sql(query, engine, params={"least": 1})["n"].tolist() == [2]
    assert [len(chunk) for chunk in pandas.read_sql('SELECT * FROM "My Table"', engine, chunksize=3)] == [3, 1]


def test_tables_are_reflected(engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("""
            CREATE SCHEMA s;
            CREATE TABLE s.parent (b INTEGER, "a, a" INTEGER, PRIMARY KEY ("a, a", b));
            CREATE TABLE child (id SERIAL PRIMARY KEY, x INTEGER, y INTEGER, name VARCHAR(5) NOT NULL UNIQUE,
                price DECIMAL(5, 2) DEFAULT 1 CHECK (price > (0)), at TIMESTAMPTZ, tags TEXT[],
                FOREIGN KEY (x, y) REFERENCES s.parent ON DELETE CASCADE);
            CREATE INDEX by_price ON child (price, at);
            COMMENT ON COLUMN child.name IS 'short';
            CREATE VIEW names AS SELECT name FROM child""")
    inspector, metadata = sa.inspect(engine), sa.MetaData()
    metadata.reflect(engine, views=True)
    assert (sorted(metadata.tables), inspector.get_schema_names()) == (["child", "names", "s.parent"], ["main", "s"])
    child = metadata.tables["child"]
    assert [column.type.compile(engine.dialect) for column in child.c][3:] == [
        "VARCHAR(5)",
        "NUMERIC(5, 2)",
        "TIMESTAMP WITH TIME ZONE",
        "VARCHAR[]",
    ]
    assert (child.c.name.nullable, child.c.name.comment, child.c.price.server_default.arg.text) == (False, "short", "1")
    assert inspector.get_pk_constraint("parent", "s")["constrained_columns"] == ["a, a", "b"]
    [key] = child.foreign_key_constraints
    assert ([element.column.name for element in key.elements], key.ondelete) == (["a, a", "b"], "CASCADE")
    assert inspector.get_indexes("child") == [{"name": "by_price", "column_names": ["price", "at"], "unique": False}]
    assert inspector.get_unique_constraints("child")[0]["column_names"] == ["name"]
    assert inspector.get_check_constraints("child")[0]["sqltext"] == "price > (0)"
    assert inspector.get_view_definition("names") == "SELECT name FROM child"
    with pytest.raises(sa.exc.NoSuchTableError):
        inspector.get_columns("parent")


class Mood(enum.Enum):
    GLAD = 1


@pytest.mark.parametrize(
    "kind, value",
    [
        (sa.Numeric(30, 5), Decimal("12345678901234567890.12345")),
        (sa.Float(), 0.1),
        (sa.Unicode(9), "żółć"),
        (sa.LargeBinary(), b"\0\xff"),
        (sa.Date(), datetime.date(2020, 1, 2)),
        (sa.Time(), datetime.time(1, 2)),
        (sa.DateTime(timezone=True), datetime.datetime(2020, 1, 2, tzinfo=datetime.UTC)),
        (sa.Interval(), datetime.timedelta(1, 2)),
        (sa.Uuid(), uuid.UUID(int=7)),
        (sa.Uuid(as_uuid=False), str(uuid.UUID(int=7))),
        (sa.JSON(), {"a": [1, None]}),
        (sa.ARRAY(sa.String), ["a", None]),
        (sa.Enum(Mood), Mood.GLAD),
    ],
    ids=repr,
)
def test_a_value_comes_back(engine, kind, value):
    table = sa.Table("t", sa.MetaData(), sa.Column("a", kind))
    table.create(engine)
    with engine.begin() as connection:
        connection.execute(table.insert(), [{"a": value}, {"a": value}])
        assert connection.scalars(sa.select(table)).all() == [value, value]


def test_the_orm_commits_and_rolls_back(tmp_path):
    class Base(orm.DeclarativeBase):
        pass

    class Person(Base):
        __tablename__ = "person"
        id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
        name: orm.Mapped[str] = orm.mapped_column(index=True)
        boss_id: orm.Mapped[int | None] = orm.mapped_column(sa.ForeignKey("person.id"))
        boss: orm.Mapped["Person | None"] = orm.relationship(remote_side=[id])

    engine = sa.create_engine(f"graindb:///{tmp_path}/a.graindb")
    Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add_all([Person(name="Ben", boss=Person(name="Ana")), Person(name="Cy")])
        session.commit()
        with pytest.raises(sa.exc.IntegrityError), session.begin_nested():
            session.add(Person(name="Dee", boss_id=99))
        session.execute(sa.update(Person).values(name="nobody"))
        session.rollback()
        query = sa.select(Person).where(Person.name.in_(["Ben", "Cy"]), Person.name.ilike("b%")).limit(5).offset(0)
        assert [person.boss.name for person in session.scalars(query)] == ["Ana"]
        assert session.scalar(sa.select(sa.func.count(Person.id) / 2)) == 1.5
    reader = sa.create_engine(f"graindb:///{tmp_path}/a.graindb?read_only=true")
    with pytest.raises(sa.exc.OperationalError):
        Base.metadata.drop_all(reader)
    Base.metadata.drop_all(engine)
    assert sa.inspect(reader).get_table_names() == []

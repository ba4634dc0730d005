-- What v1.graindb and its log hold: every type, layout, structure and kind of definition. They were written by
--
--     tests/persist/formats/write v1
--
-- and must never be written again: they stand for the files that users have.
CREATE SCHEMA shop;
COMMENT ON SCHEMA shop IS 'What is sold';
COMMENT ON SCHEMA main IS 'The rest';
CREATE TYPE shop.size AS ENUM ('small', 'large', 'größer');
CREATE TYPE spot AS (x INTEGER, label TEXT);
CREATE DOMAIN shop.amount AS INTEGER NOT NULL DEFAULT 1 CHECK (VALUE > 0);
CREATE DOMAIN shop.dozen AS shop.amount CHECK (VALUE <= 12);
CREATE SEQUENCE countdown AS SMALLINT INCREMENT -3 MINVALUE -9 MAXVALUE 9 START 6 CYCLE;

CREATE TABLE every_type (
    flag BOOLEAN, small SMALLINT, whole INTEGER, big BIGINT, price DECIMAL(9,2), huge DECIMAL(30,4), free NUMERIC,
    single REAL, twofold DOUBLE PRECISION, words TEXT, short VARCHAR(5), code CHAR(3), day DATE, clock TIME(3),
    moment TIMESTAMP, instant TIMESTAMPTZ, span INTERVAL, tag UUID, raw BYTEA, written JSON, parsed JSONB,
    size shop.size, numbers INTEGER[], grid TEXT[][], place spot, pair STRUCT(a DATE, b DOUBLE[]),
    lookup MAP(TEXT, JSONB)
);
CREATE VIEW samples AS SELECT
    true AS flag, -7 AS small, 70000 AS whole, -5000000000 AS big, 12.34 AS price,
    12345678901234567890.1234 AS huge, 0.000000000001 AS free, 1.5 AS single, 'NaN'::DOUBLE AS twofold,
    repeat('é', 200) AS words, '' AS short, 'ab' AS code, DATE 'infinity' AS day, TIME '23:59:59.125' AS clock,
    TIMESTAMP '1969-12-31 23:59:59.5' AS moment, TIMESTAMPTZ '2024-02-29 12:00+02' AS instant,
    INTERVAL '1 month -2 days 3 seconds' AS span, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::UUID AS tag,
    '\x0001ff'::BYTEA AS raw, '{"b": 1,  "a": [null]}'::JSON AS written,
    '{"b": [1.50, -2e200, 0, "x"], "a": {"t": true}}'::JSONB AS parsed, 'größer'::shop.size AS size,
    ARRAY[1, NULL, -3] AS numbers, ARRAY[['a', chr(1)], [NULL, '']] AS grid, ROW(4, 'here')::spot AS place,
    {'a': DATE '2000-01-01', 'b': [0.5::DOUBLE]} AS pair, MAP {'k': '[]'::JSONB} AS lookup;
INSERT INTO every_type FROM samples;
INSERT INTO every_type DEFAULT VALUES;
COMMENT ON TABLE every_type IS 'A value of each';
COMMENT ON COLUMN every_type.flag IS 'Yes or no';
COMMENT ON COLUMN samples.flag IS 'Yes';

-- Key indices: of a series, direct, and hashed on each form of value.
CREATE TABLE town (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, dense INTEGER UNIQUE, sparse BIGINT UNIQUE,
                   area DOUBLE UNIQUE, drive INTERVAL UNIQUE, fact JSONB UNIQUE);
INSERT INTO town SELECT 100000 + i, repeat('t', i) || i, i * 7 % 40, i * i * 1000003, i / 8.0, i * INTERVAL '12 hours',
                        (i || '.10')::JSONB FROM range(40) AS r(i);
CREATE TABLE room (floor SMALLINT, door TEXT, seat INTEGER UNIQUE DEFERRABLE INITIALLY DEFERRED,
                   PRIMARY KEY (floor, door));
INSERT INTO room SELECT i / 3, 'd' || i % 3, i FROM range(12) AS r(i);

-- Columns that are read through their links, and RID indices: extended, plain, in the child's order, and edited.
CREATE TABLE road (start INTEGER REFERENCES town ON DELETE CASCADE, goal INTEGER REFERENCES town ON DELETE SET NULL,
                   km DOUBLE CHECK (km > 0));
INSERT INTO road SELECT 100000 + i / 3, 100000 + i * 11 % 40, i + 0.5 FROM range(120) AS r(i);
CREATE TABLE route (start INTEGER, goal INTEGER);
INSERT INTO route SELECT 100010 + i * 7 % 9, 100010 + i % 4 FROM range(20) AS r(i);
PREDEFINE JOIN route (start) REFERENCES town (id);
PREDEFINE JOIN route (goal) REFERENCES town (id);
CREATE RID INDEX onward ON route (start) TO (goal);
CREATE TABLE visit (floor SMALLINT, door TEXT, guest INTEGER, note TEXT);
INSERT INTO visit SELECT i / 8, nullif('d' || i % 4, 'd1'), 99990 + i, 'n' || i % 3 FROM range(40) AS r(i);
PREDEFINE JOIN visit (floor, door) REFERENCES room (floor, door);
PREDEFINE JOIN visit (guest) REFERENCES town (id);
CREATE RID INDEX by_guest ON visit (guest);
CREATE INDEX by_note ON visit (note);
CREATE UNIQUE INDEX one_guest ON visit (guest, note);
DELETE FROM town WHERE id = 100005;
DELETE FROM visit WHERE guest IN (99992, 100020);
INSERT INTO visit VALUES (1, 'd0', 100001, 'again');

CREATE TABLE shop.item (
    id INTEGER GENERATED ALWAYS AS IDENTITY PRIMARY KEY, turn SMALLINT DEFAULT nextval('countdown'), n shop.dozen,
    twice INTEGER GENERATED ALWAYS AS (n * 2) STORED, floor SMALLINT, door TEXT,
    FOREIGN KEY (floor, door) REFERENCES room MATCH FULL DEFERRABLE
);
INSERT INTO shop.item (n, floor, door) VALUES (3, 1, 'd1'), (12, NULL, NULL);
ALTER TABLE shop.item ADD CONSTRAINT few CHECK (n < 50) NOT VALID;
CREATE TABLE nothing (a INTEGER PRIMARY KEY, b TEXT, c INTEGER REFERENCES nothing);
CREATE PROPERTY GRAPH map VERTEX TABLES (town LABEL place PROPERTIES (id, upper(name) AS name))
    EDGE TABLES (road SOURCE KEY (start) REFERENCES town (id) DESTINATION KEY (goal) REFERENCES town (id));

-- An array of several pages, in several runs, of which one is zeros.
CREATE TABLE paged AS SELECT i AS id, CASE WHEN i < 9000 THEN 5000000000 + i % 3 ELSE 0 END AS n FROM range(30000) AS r(i);
UPDATE paged SET n = 7 WHERE id = 3;

-- Texts without a dictionary, which a column gives up only when it is large.
BEGIN;
CREATE TABLE heaped AS SELECT repeat('word ', i * 10) AS words FROM range(9) AS r(i);
SAVEPOINT small;
INSERT INTO heaped SELECT i::TEXT FROM range(270000) AS r(i);
ROLLBACK TO small;
COMMIT;

-- The log.
INSERT INTO every_type FROM samples;
BEGIN;
DELETE FROM town WHERE id = 100009;
INSERT INTO town (id, name) VALUES (99991, 'a ghost no more'), (7, 'far');
UPDATE town SET dense = 39 - dense;
INSERT INTO shop.item (n) VALUES (4);
COMMIT;
UPDATE town SET name = 'farther' WHERE id = 7;
SELECT setval('countdown', -6);

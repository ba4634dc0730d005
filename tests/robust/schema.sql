-- The view `numbers` has a row for each i below n. Keys are dense, sparse, composite and textual; `knows` and `visit`
-- have NULL and dangling ones, and parallel edges; `person` has deleted rows.
CREATE TABLE city (code VARCHAR PRIMARY KEY, name VARCHAR UNIQUE, area DECIMAL(30,2));
CREATE TABLE person (
    id INTEGER PRIMARY KEY,
    name VARCHAR NOT NULL,
    city VARCHAR REFERENCES city ON DELETE SET NULL ON UPDATE CASCADE,
    born DATE,
    score DOUBLE DEFAULT 0 CHECK (score >= 0)
);
CREATE TABLE knows (a INTEGER, b INTEGER, since TIMESTAMP);
CREATE TABLE post (
    id BIGINT PRIMARY KEY,
    author INTEGER REFERENCES person ON DELETE CASCADE ON UPDATE CASCADE,
    reply BIGINT REFERENCES post ON DELETE SET NULL,
    body VARCHAR,
    price DECIMAL(9,2),
    shown BOOLEAN
);
CREATE TABLE room (floor SMALLINT, door VARCHAR, PRIMARY KEY (floor, door));
CREATE TABLE visit (floor SMALLINT, door VARCHAR, guest INTEGER, stay INTERVAL, ticket UUID, start TIME);

INSERT INTO city SELECT 'c' || i, 'City ' || i, i * 100000000000000000000.25 FROM range(7) r(i);
INSERT INTO person
SELECT i, 'name ' || i % 9, nullif('c' || i % 8, 'c7'), DATE '1990-01-01' + CAST(i % 9000 AS INTEGER), i % 100 / 4.0
FROM numbers WHERE i < n / 4;
DELETE FROM person WHERE id % 10 = 9;
INSERT INTO knows
SELECT nullif(i * 7 % (n / 4 + 3), 5), nullif(i * i % (n / 4 + 2), 1), TIMESTAMP '2020-01-01' + i * INTERVAL '1' MINUTE
FROM numbers;
INSERT INTO post
SELECT i * 1000003, i / 20 * 10 + i % 3, CASE WHEN i % 4 > 0 THEN i / 2 * 1000003 END, 'Pöst, "' || i * i || '"',
       nullif(i % 1000, 3) * 0.25, i % 2 = 0
FROM numbers WHERE i < n / 2;
INSERT INTO room SELECT i / 3, 'd' || i % 3 FROM range(12) r(i);
INSERT INTO visit
SELECT i % 5, nullif('d' || i % 4, 'd1'), i * 3, i % 50 * INTERVAL '1' HOUR, md5(i || '')::UUID, TIME '10:00'
FROM numbers WHERE i < n / 8;

PREDEFINE JOIN knows (a) REFERENCES person (id);
PREDEFINE JOIN knows (b) REFERENCES person (id);
CREATE RID INDEX forward ON knows (a) TO (b);
CREATE RID INDEX backward ON knows (b) TO (a);
PREDEFINE JOIN visit (floor, door) REFERENCES room (floor, door);
PREDEFINE JOIN visit (guest) REFERENCES person (id);
CREATE RID INDEX by_room ON visit (floor, door);
CREATE VIEW friends AS SELECT p.name, q.name AS friend FROM person p JOIN knows ON a = p.id JOIN person q ON q.id = b;

CREATE SCHEMA shop;
CREATE TYPE shop.size AS ENUM ('small', 'large');
CREATE DOMAIN shop.amount AS INTEGER DEFAULT 1 CHECK (VALUE > 0);
CREATE TABLE shop.item (
    id SERIAL PRIMARY KEY,
    size shop.size DEFAULT 'small',
    n shop.amount,
    weight NUMERIC UNIQUE,
    twice INTEGER GENERATED ALWAYS AS (n * 2) STORED
);
CREATE TABLE shop.part (item INTEGER REFERENCES shop.item);
INSERT INTO shop.item (id, n, weight) SELECT i, i + 1, i FROM range(12) r(i);
INSERT INTO shop.part SELECT i % 12 FROM range(20) r(i);

CREATE TABLE stop (id INTEGER PRIMARY KEY, name VARCHAR);
CREATE TABLE leg (s INTEGER, t INTEGER, minutes INTEGER);
INSERT INTO stop SELECT i, 'stop ' || i FROM numbers WHERE i < n / 4;
INSERT INTO leg SELECT i / 2, (i + i % 2 * 2 + 1) % (n / 4 + 1), i % 5 FROM numbers WHERE i < n / 2;
CREATE PROPERTY GRAPH map VERTEX TABLES (stop PROPERTIES (id, upper(name) AS name))
EDGE TABLES (leg SOURCE KEY (s) REFERENCES stop DESTINATION KEY (t) REFERENCES stop);

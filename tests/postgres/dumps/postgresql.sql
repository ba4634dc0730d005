-- A database with a little of all that pg_dump writes, and then the queries that a copy of it must answer alike.
CREATE EXTENSION pg_trgm;
CREATE SCHEMA shop;
CREATE TYPE shop.rating AS ENUM ('low', 'fair', 'high');
CREATE TYPE address AS (street TEXT, number INTEGER);
CREATE DOMAIN year AS INTEGER CHECK (VALUE BETWEEN 1901 AND 2155);
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.name := NEW.name; RETURN NEW; END $$;
CREATE FUNCTION twice(n INTEGER) RETURNS INTEGER IMMUTABLE BEGIN ATOMIC SELECT 1; SELECT 2 * n; END;
CREATE TABLE shop."Maker" (id SERIAL PRIMARY KEY, name TEXT COLLATE "C" NOT NULL, code CHAR(3), home address) WITH (fillfactor = 70);
CREATE UNLOGGED TABLE scratch (n INTEGER DEFAULT twice(2) CHECK (twice(n) < 100), flags BIT VARYING(4), pause INTERVAL DAY TO SECOND);
CREATE TABLE shop.film (
    id INTEGER GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    maker INTEGER REFERENCES shop."Maker" ON UPDATE CASCADE ON DELETE RESTRICT DEFERRABLE,
    title VARCHAR(40) DEFAULT 'untitled' CHECK (title IN ('untitled', 'Müller', 'b') OR title LIKE '%;%'),
    made year,
    rating shop.rating DEFAULT 'fair',
    features TEXT[],
    cost NUMERIC,
    doubled NUMERIC GENERATED ALWAYS AS (cost * 2) STORED,
    words TSVECTOR,
    place POINT,
    added TIMESTAMPTZ DEFAULT now()
);
CREATE TABLE payment (id INTEGER, film INTEGER REFERENCES shop.film, day DATE, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
CREATE TABLE payment_old PARTITION OF payment FOR VALUES FROM ('-infinity') TO ('2020-01-01');
CREATE TABLE payment_new PARTITION OF payment DEFAULT PARTITION BY HASH (id);
CREATE TABLE payment_new_all PARTITION OF payment_new FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE refund (id INTEGER, day DATE, FOREIGN KEY (id, day) REFERENCES payment);
CREATE TABLE town (name TEXT);
CREATE TABLE capital (country TEXT) INHERITS (town);
CREATE TABLE mention (film INTEGER REFERENCES shop.film, maker INTEGER REFERENCES shop."Maker");
ALTER TABLE mention DROP film, DROP maker, ADD n INTEGER;

INSERT INTO shop."Maker" (name, code, home) VALUES (E'tab\there', 'abc', ('a "b"', 1)), ('\.', 'xyz', NULL), ('', NULL, (NULL, 2));
INSERT INTO shop.film (maker, title, made, features, cost, words, place, added) VALUES
    (1, 'Müller', 2001, '{a,"b c",NULL}', 0.000000000000012, 'a fat cat', '(1,2)', '2020-01-01 00:00+05'),
    (2, E'two;\nlines', NULL, '{}', 1234567890123.5, NULL, NULL, 'infinity');
INSERT INTO payment VALUES (1, 1, '2019-05-05'), (2, 2, '2021-05-05'), (3, 2, 'infinity');
INSERT INTO refund VALUES (2, '2021-05-05');
INSERT INTO town VALUES ('Ulm');
INSERT INTO capital VALUES ('Bern', 'CH');
INSERT INTO scratch VALUES (1, B'101', '2 hours');

CREATE INDEX ON shop.film (maker);
CREATE UNIQUE INDEX ON shop.film (title) INCLUDE (made);
CREATE INDEX ON shop.film USING gin (title gin_trgm_ops);
CREATE INDEX ON shop.film (lower(title)) WHERE made > 2000;
CREATE INDEX ON payment (film);
CREATE VIEW shop.catalogue AS SELECT f.title, m.name, rating > 'low' AS is_good, 'a' = ANY (features) AS has_a FROM shop.film f JOIN shop."Maker" m ON m.id = f.maker WHERE f.title NOT IN ('x', 'y') AND f.title NOT LIKE 'z%';
CREATE VIEW needs_function AS SELECT twice(id) FROM shop.film;
CREATE VIEW needs_view AS SELECT * FROM needs_function;
CREATE MATERIALIZED VIEW totals AS SELECT film, count(*) AS n FROM payment GROUP BY film;
CREATE TRIGGER touched BEFORE UPDATE ON shop."Maker" FOR EACH ROW EXECUTE FUNCTION touch();
CREATE RULE noted AS ON DELETE TO town DO ALSO (DELETE FROM scratch; DELETE FROM mention);
ALTER TABLE mention ENABLE ROW LEVEL SECURITY;
GRANT SELECT ON shop.film TO PUBLIC;
COMMENT ON TABLE shop.film IS 'it''s a film';
COMMENT ON COLUMN shop.film.cost IS 'in euros';
COMMENT ON FUNCTION twice IS 'doubles';

-- Queries.
SELECT * FROM g;
SELECT * FROM shop."Maker";
SELECT * FROM shop.film;
SELECT * FROM shop.catalogue;
SELECT * FROM totals;
SELECT * FROM payment;
SELECT * FROM payment_new;
SELECT * FROM payment JOIN refund USING (id, day);
SELECT * FROM town;
SELECT * FROM capital;
SELECT * FROM scratch;
SELECT obj_description('shop.film'::regclass), col_description('shop.film'::regclass, 7);
INSERT INTO shop."Maker" (name) VALUES ('next') RETURNING id;
INSERT INTO shop.film (cost) VALUES (2) RETURNING id, title, rating, doubled;
INSERT INTO shop.film (title, maker) VALUES ('b', 99); -- fails
INSERT INTO shop.film (title, made) VALUES ('b', 1800); -- fails
INSERT INTO shop.film (title) VALUES ('c'); -- fails
INSERT INTO refund VALUES (9, '2021-05-05'); -- fails

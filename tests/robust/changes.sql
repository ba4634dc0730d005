-- Statements that change the tables of schema.sql. Each succeeds on those tables, whether or not the earlier ones ran.
INSERT INTO person (id, name, city) VALUES (9, 'a late parent', 'c1') RETURNING id, score;

INSERT INTO knows VALUES (1, 2, NULL), (-7, 2000000000, '2021-01-01');

INSERT INTO knows SELECT b, a + 1, since FROM knows;

INSERT INTO post SELECT -1 - id, author, id, body || ' again', 9999999.99, NULL FROM post;

INSERT INTO person (id, name) SELECT i, 'new ' || i FROM range(6) r(i)
ON CONFLICT (id) DO UPDATE SET name = excluded.name, score = person.score + 1;

UPDATE knows SET b = 3 WHERE a = 2;

UPDATE post SET body = repeat(body, 2), price = NULL WHERE shown;

UPDATE visit SET door = 'd0', guest = p.id + 1 FROM person p WHERE p.id = guest;

UPDATE city SET code = code || 'x' WHERE code > 'c3';

UPDATE person SET id = -id WHERE id % 5 = 2 AND id > 5;

DELETE FROM person WHERE id = 1 RETURNING name;

DELETE FROM knows WHERE a % 3 = 0;

DELETE FROM city WHERE code = 'c2';

CREATE TABLE counts AS SELECT b, count(*) AS n, max(since) || '' AS latest FROM knows GROUP BY b;

CREATE RID INDEX ON visit (guest) TO (floor, door);

CREATE UNIQUE INDEX ON visit (ticket);

PREDEFINE JOIN person (name) REFERENCES city (name);

ALTER TABLE post ADD COLUMN tag VARCHAR DEFAULT 'none' CHECK (tag <> '');

ALTER TABLE post ADD CHECK (price < 0 OR current_date > '2000-01-01') NOT VALID, ADD current_date INTEGER;

CREATE TEMPORARY TABLE friends AS SELECT * FROM friends;

CREATE FORCE VIEW absent (name) AS SELECT name FROM 'absent.csv', main.friends;

DELETE FROM person WHERE id % 2 = 0;

TRUNCATE room;

CREATE PROPERTY GRAPH talk VERTEX TABLES (person LABEL author PROPERTIES (id, name || '!' AS shout), post)
EDGE TABLES (knows, post AS wrote SOURCE KEY (author) REFERENCES person DESTINATION KEY (id) REFERENCES post);

DROP TABLE knows CASCADE;

VACUUM;

INSERT INTO shop.item (id, weight) VALUES (100, 0.000000000001);

UPDATE shop.item SET n = n + 1, size = 'large' WHERE id % 2 = 0;

ALTER TYPE shop.size ADD VALUE 'medium' BEFORE 'large';

ALTER DOMAIN shop.amount SET DEFAULT 2;

CREATE TABLE shop.other (LIKE shop.item INCLUDING ALL);

COMMENT ON COLUMN shop.item.n IS 'pieces';

ALTER TABLE shop.item ALTER id TYPE BIGINT;

ALTER SCHEMA shop RENAME TO store;

DROP PROPERTY GRAPH map;

CREATE UNDIRECTED RAI visits ON visit (FROM guest REFERENCES person.id, TO floor REFERENCES stop.id);

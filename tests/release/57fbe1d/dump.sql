CREATE TABLE city (
    code VARCHAR NOT NULL,
    name VARCHAR,
    area DECIMAL(30,2),
    CONSTRAINT city_pkey PRIMARY KEY (code),
    CONSTRAINT city_name_key UNIQUE (name)
);
CREATE TABLE person (
    id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    city VARCHAR,
    born DATE,
    score DOUBLE DEFAULT 0,
    CONSTRAINT person_pkey PRIMARY KEY (id),
    CONSTRAINT person_score_check CHECK (score >= 0)
);
CREATE TABLE knows (
    a INTEGER,
    b INTEGER,
    since TIMESTAMP
);
CREATE TABLE post (
    id BIGINT NOT NULL,
    author INTEGER,
    reply BIGINT,
    body VARCHAR,
    price DECIMAL(9,2),
    shown BOOLEAN,
    CONSTRAINT post_pkey PRIMARY KEY (id)
);
CREATE TABLE room (
    floor SMALLINT NOT NULL,
    door VARCHAR NOT NULL,
    CONSTRAINT room_pkey PRIMARY KEY (floor, door)
);
CREATE TABLE visit (
    floor SMALLINT,
    door VARCHAR,
    guest INTEGER,
    stay INTERVAL,
    ticket UUID,
    "start" TIME
);
CREATE TABLE "odd ""name""" (
    path BOOLEAN,
    cost SMALLINT,
    source BIGINT,
    graph DECIMAL(38,5),
    "match" REAL,
    json DOUBLE,
    cycle VARCHAR(40),
    "select" DATE,
    "zone" TIME,
    label TIMESTAMP,
    vertex INTERVAL,
    edge UUID,
    bare DECIMAL(38,9),
    instant TIMESTAMP,
    fixed VARCHAR(3)
);
CREATE TABLE sale (
    id INTEGER,
    day DATE DEFAULT DATE '2024-02-29' NOT NULL,
    note VARCHAR DEFAULT upper('none'),
    seller INTEGER DEFAULT 0,
    CONSTRAINT in_season CHECK (extract(month FROM day) / 3 = 0),
    CONSTRAINT once UNIQUE (id, day)
);
CREATE TABLE scratch (
    array_agg INTEGER
);
INSERT INTO "city" VALUES
('c0', 'City 0', 0.00),
('c1', 'City 1', 100000000000000000000.25),
('c2', 'City 2', 200000000000000000000.50),
('c3', 'City 3', 300000000000000000000.75),
('c4', 'City 4', 400000000000000000001.00),
('c5', 'City 5', 500000000000000000001.25),
('c6', 'City 6', 600000000000000000001.50);
INSERT INTO "person" VALUES
(0, 'name 0', 'c0', '1990-01-01'::DATE, '0.0'::DOUBLE),
(1, 'name 1', 'c1', '1990-01-02'::DATE, '0.25'::DOUBLE),
(2, 'name 2', 'c2', '1990-01-03'::DATE, '0.5'::DOUBLE),
(3, 'name 3', 'c3', '1990-01-04'::DATE, '0.75'::DOUBLE),
(4, 'name 4', 'c4', '1990-01-05'::DATE, '1.0'::DOUBLE),
(5, 'name 5', 'c5', '1990-01-06'::DATE, '1.25'::DOUBLE);
INSERT INTO "knows" VALUES
(0, 0, '2020-01-01 00:00:00'::TIMESTAMP),
(7, NULL, '2020-01-01 00:01:00'::TIMESTAMP),
(NULL, 4, '2020-01-01 00:02:00'::TIMESTAMP),
(3, NULL, '2020-01-01 00:03:00'::TIMESTAMP),
(1, 0, '2020-01-01 00:04:00'::TIMESTAMP),
(8, NULL, '2020-01-01 00:05:00'::TIMESTAMP),
(6, 4, '2020-01-01 00:06:00'::TIMESTAMP),
(4, NULL, '2020-01-01 00:07:00'::TIMESTAMP),
(2, 0, '2020-01-01 00:08:00'::TIMESTAMP),
(0, NULL, '2020-01-01 00:09:00'::TIMESTAMP),
(7, 4, '2020-01-01 00:10:00'::TIMESTAMP),
(NULL, NULL, '2020-01-01 00:11:00'::TIMESTAMP),
(3, 0, '2020-01-01 00:12:00'::TIMESTAMP),
(1, NULL, '2020-01-01 00:13:00'::TIMESTAMP),
(8, 4, '2020-01-01 00:14:00'::TIMESTAMP),
(6, NULL, '2020-01-01 00:15:00'::TIMESTAMP),
(4, 0, '2020-01-01 00:16:00'::TIMESTAMP),
(2, NULL, '2020-01-01 00:17:00'::TIMESTAMP),
(0, 4, '2020-01-01 00:18:00'::TIMESTAMP),
(7, NULL, '2020-01-01 00:19:00'::TIMESTAMP),
(NULL, 0, '2020-01-01 00:20:00'::TIMESTAMP),
(3, NULL, '2020-01-01 00:21:00'::TIMESTAMP),
(1, 4, '2020-01-01 00:22:00'::TIMESTAMP),
(8, NULL, '2020-01-01 00:23:00'::TIMESTAMP);
INSERT INTO "post" VALUES
(0, 0, NULL, 'Pöst, "0"', 0.00, true),
(1000003, 1, 0, 'Pöst, "1"', 0.25, false),
(2000006, 2, 1000003, 'Pöst, "4"', 0.50, true),
(3000009, 0, 1000003, 'Pöst, "9"', NULL, false),
(4000012, 1, NULL, 'Pöst, "16"', 1.00, true),
(5000015, 2, 2000006, 'Pöst, "25"', 1.25, false),
(6000018, 0, 3000009, 'Pöst, "36"', 1.50, true),
(7000021, 1, 3000009, 'Pöst, "49"', 1.75, false),
(8000024, 2, NULL, 'Pöst, "64"', 2.00, true),
(9000027, 0, 4000012, 'Pöst, "81"', 2.25, false),
(10000030, 1, 5000015, 'Pöst, "100"', 2.50, true),
(11000033, 2, 5000015, 'Pöst, "121"', 2.75, false);
INSERT INTO "room" VALUES
(0, 'd0'),
(0, 'd1'),
(0, 'd2'),
(1, 'd0'),
(1, 'd1'),
(1, 'd2'),
(2, 'd0'),
(2, 'd1'),
(2, 'd2'),
(3, 'd0'),
(3, 'd1'),
(3, 'd2');
INSERT INTO "visit" VALUES
(0, 'd0', 0, '00:00:00'::INTERVAL, 'cfcd2084-95d5-65ef-66e7-dff9f98764da'::UUID, '10:00:00'::TIME),
(1, NULL, 3, '01:00:00'::INTERVAL, 'c4ca4238-a0b9-2382-0dcc-509a6f75849b'::UUID, '10:00:00'::TIME),
(2, 'd2', 6, '02:00:00'::INTERVAL, 'c81e728d-9d4c-2f63-6f06-7f89cc14862c'::UUID, '10:00:00'::TIME);
INSERT INTO "odd ""name""" VALUES
(true, -32768, -9223372036854775807, 123456789012345678901234567890123.45678, '1.5e-07'::REAL, 'nan'::DOUBLE, 'it''s
"é", \N;', '0044-03-15 (BC)'::DATE, '23:59:59.5'::TIME, '2020-01-01 08:00:00'::TIMESTAMP, '1 year -2 days 03:00:00.25'::INTERVAL, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::UUID, 0.125000000, '2020-06-01 08:00:00'::TIMESTAMP, 'ab'),
(false, 7, 9223372036854775807, -0.00001, 'inf'::REAL, '-1e+300'::DOUBLE, '', '99999-12-31'::DATE, '00:00:00'::TIME, '1999-12-31 23:59:59.999999'::TIMESTAMP, '-1 month'::INTERVAL, NULL, 12.000000000, NULL, NULL),
(NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO "sale" VALUES
(1, '2024-02-29'::DATE, 'NONE', 1),
(2, '2024-02-29'::DATE, 'NONE', 2);
INSERT INTO "scratch" VALUES
(1);
CREATE UNIQUE INDEX tickets ON visit (ticket);
ALTER TABLE person ADD CONSTRAINT person_city_fkey FOREIGN KEY (city) REFERENCES city (code) ON DELETE SET NULL ON UPDATE CASCADE;
PREDEFINE JOIN knows (a) REFERENCES person (id);
PREDEFINE JOIN knows (b) REFERENCES person (id);
CREATE RID INDEX forward ON knows (a) TO (b);
CREATE RID INDEX backward ON knows (b) TO (a);
ALTER TABLE post ADD CONSTRAINT post_author_fkey FOREIGN KEY (author) REFERENCES person (id) ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE post ADD CONSTRAINT post_reply_fkey FOREIGN KEY (reply) REFERENCES post (id) ON DELETE SET NULL;
CREATE INDEX prices ON post (price);
PREDEFINE JOIN visit (floor, door) REFERENCES room (floor, door);
PREDEFINE JOIN visit (guest) REFERENCES person (id);
CREATE RID INDEX by_room ON visit (floor, door);
ALTER TABLE sale ADD CONSTRAINT sale_seller_fkey FOREIGN KEY (seller) REFERENCES person (id) ON DELETE SET DEFAULT ON UPDATE RESTRICT;
CREATE VIEW friends (name, friend) AS SELECT p.name, q.name AS friend FROM person p JOIN knows ON a = p.id JOIN person q ON q.id = b;
CREATE VIEW totals (city, posts, mean) AS SELECT city, count(*), avg(price) FROM person JOIN post ON author = person.id GROUP BY ROLLUP (city);
CREATE VIEW chain (depth, posts, place) AS WITH RECURSIVE r (id, depth) AS (SELECT id, 0 FROM post WHERE reply IS NULL UNION ALL SELECT post.id, depth + 1 FROM r JOIN post ON reply = r.id) SELECT depth, count(*) AS posts, rank() OVER (ORDER BY depth DESC) AS place FROM r GROUP BY depth;

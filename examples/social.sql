-- A synthetic social network with 5.5 million edges. As in a real one, a few people have most of the followers and
-- a few posts most of the likes: the cube of an even draw from [0, 1) is mostly close to 0.

-- Three repeatable pseudo-random numbers in [0, 1) for each i, from squaring modulo a prime.
CREATE VIEW draw AS
SELECT i,
       CAST((x * x + 12345) % 2147483647 AS DOUBLE) / 2147483647 AS a,
       CAST((y * y + 67890) % 2147483629 AS DOUBLE) / 2147483629 AS b,
       CAST((x * y + 13579) % 2147483587 AS DOUBLE) / 2147483587 AS c
FROM (SELECT i, CAST(i AS BIGINT) * 1103515245 % 2147483647 AS x, CAST(i AS BIGINT) * 1664525013 % 2147483629 AS y
      FROM generate_series(1, 3000000) AS series (i)) AS seeds;

CREATE TABLE city (id INTEGER PRIMARY KEY, name VARCHAR NOT NULL);
INSERT INTO city SELECT i, 'City ' || i FROM generate_series(1, 1000) AS series (i);

CREATE TABLE person (id INTEGER PRIMARY KEY, name VARCHAR NOT NULL, born INTEGER, city_id INTEGER);
INSERT INTO person
SELECT i, 'Person ' || i, 1950 + floor(a * 56), 1 + floor(b * b * 1000) FROM draw WHERE i <= 300000;

CREATE TABLE follows (follower_id INTEGER, followed_id INTEGER);
INSERT INTO follows
SELECT DISTINCT 1 + floor(a * 300000), 1 + floor(b * b * b * 300000) FROM draw;
DELETE FROM follows WHERE follower_id = followed_id;

CREATE TABLE post (id INTEGER PRIMARY KEY, author_id INTEGER, topic VARCHAR NOT NULL);
INSERT INTO post
SELECT i, 1 + floor(c * c * 300000), 'Topic ' || CAST(1 + floor(a * a * 200) AS INTEGER) FROM draw WHERE i <= 500000;

CREATE TABLE likes (person_id INTEGER, post_id INTEGER);
INSERT INTO likes
SELECT DISTINCT 1 + floor(b * 300000), 1 + floor(c * c * c * 500000) FROM draw WHERE i > 1000000;

DROP VIEW draw;

-- Each child row now stores the position of its parent...
PREDEFINE JOIN person (city_id) REFERENCES city (id);
PREDEFINE JOIN follows (follower_id) REFERENCES person (id);
PREDEFINE JOIN follows (followed_id) REFERENCES person (id);
PREDEFINE JOIN post (author_id) REFERENCES person (id);
PREDEFINE JOIN likes (person_id) REFERENCES person (id);
PREDEFINE JOIN likes (post_id) REFERENCES post (id);

-- ...and each parent the list of its children. With TO, the list also holds the far end of each edge.
CREATE RID INDEX ON person (city_id);
CREATE RID INDEX ON follows (follower_id) TO (followed_id);
CREATE RID INDEX ON follows (followed_id) TO (follower_id);
CREATE RID INDEX ON post (author_id);
CREATE RID INDEX ON likes (person_id) TO (post_id);
CREATE RID INDEX ON likes (post_id) TO (person_id);

SELECT (SELECT count(*) FROM person) AS people, (SELECT count(*) FROM follows) AS follows,
       (SELECT count(*) FROM post) AS posts, (SELECT count(*) FROM likes) AS likes;

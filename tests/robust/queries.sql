-- Queries over schema.sql that reach every operator. Each has one right answer, and a cost linear in the tables' size.
SELECT name, born FROM person WHERE id = 2;

SELECT id, upper(body) || shown, price * 2 FROM post WHERE body LIKE '%1%' AND (price < 9 OR price IS NULL);

SELECT id FROM person WHERE id IN (1, 2, 3, 5, 8, 13, 21, 34, 55) OR name IN ('name 4', 'nobody');

SELECT count(*), max(regexp_replace(body, '[0-9]', '#', 'g')), min(to_char(price, '999.99')) FROM post WHERE id % 7 = 0;

SELECT * FROM friends WHERE name = 'name 2';

SELECT q.id, since FROM person p JOIN knows k ON k.a = p.id JOIN person q ON q.id = k.b WHERE p.id = 4;

SELECT c.name, count(*), sum(price) FROM city c JOIN person p ON p.city = c.code JOIN post ON author = p.id GROUP BY 1;

SELECT min(p.name), max(body) FROM person p, post, knows k, city c
WHERE author = p.id AND k.a = p.id AND c.code = p.city AND c.name <> 'City 1' AND price > 1;

SELECT count(*) FROM knows x JOIN knows y ON x.b = y.a JOIN knows z ON y.b = z.a WHERE x.a <> z.b;

SELECT count(*) FROM knows x JOIN knows y ON x.b = y.a JOIN knows z ON y.b = z.a AND z.b = x.a;

SELECT count(*) FROM knows x JOIN knows y ON x.b = y.a LEFT JOIN knows z ON z.a = x.a AND z.b = y.b WHERE z.a IS NULL;

SELECT x.b, body FROM knows x JOIN post ON author = x.a JOIN visit ON guest = x.a WHERE shown AND floor = 1;

SELECT floor, door, ticket, stay FROM visit JOIN room USING (floor, door);

SELECT p.id, k.b FROM person p LEFT JOIN knows k ON k.a = p.id AND k.b > p.id;

SELECT p.id, guest, start FROM person p FULL JOIN visit ON guest = p.id AND floor > 0;

SELECT count(*) FROM post x JOIN post y ON x.body || 'a' = y.body || 'a' AND x.price + 1 = y.price + 1;

SELECT count(*), sum(area) FROM person JOIN city ON code < city;

SELECT id FROM person p WHERE EXISTS (SELECT 1 FROM knows WHERE b = p.id) AND id NOT IN (SELECT guest FROM visit);

SELECT id, id IN (SELECT b FROM knows), (SELECT max(price) FROM post WHERE author = p.id) FROM person p;

SELECT code, id FROM city, LATERAL (SELECT id FROM person WHERE city = code ORDER BY score DESC, id LIMIT 2) best;

SELECT count(*) FROM post WHERE price > ALL (SELECT floor FROM room) AND price < (SELECT avg(price) FROM post);

SELECT count(*) FROM person p JOIN (SELECT a AS who FROM knows UNION ALL SELECT author FROM post) u ON who = p.id;

SELECT body, count(*), min(price), bool_or(shown) FROM post GROUP BY body;

SELECT b, count(DISTINCT a), max(since), avg(a) FILTER (WHERE a > 3) FROM knows GROUP BY b HAVING count(*) > 1;

SELECT city, median(score), mode(name), md5(string_agg(name, ',' ORDER BY id)), arg_max(name, id) FROM person GROUP BY 1;

SELECT floor, door, sum(stay), grouping(floor, door) FROM visit GROUP BY CUBE (floor, door);

SELECT DISTINCT name, city FROM person;

SELECT DISTINCT ON (author) author, id FROM post ORDER BY author, price DESC, id;

SELECT a, b % 3, count(*), min(since) FROM knows GROUP BY CUBE (a, b % 3);

SELECT author, count(DISTINCT id), median(id), quantile_disc(id, 0.9) FROM post GROUP BY ROLLUP (author);

SELECT id, count(*) OVER (PARTITION BY city) FROM person;

SELECT min(id), max(id), count(*) FROM post;

SELECT body, price FROM post ORDER BY shown, body DESC OFFSET 3;

SELECT a, since FROM knows ORDER BY b DESC, since LIMIT 5;

SELECT count(*) FROM (SELECT a FROM knows WHERE b % 2 = 0 LIMIT 3) few;

SELECT id, rank() OVER w, lag(name) OVER w, sum(score) OVER (w ROWS 3 PRECEDING), min(born) OVER (w ROWS 2 PRECEDING),
       count(*) OVER (ORDER BY score RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING)
FROM person WINDOW w AS (PARTITION BY city ORDER BY id);

SELECT a FROM knows UNION SELECT guest FROM visit EXCEPT ALL (SELECT author FROM post INTERSECT SELECT b FROM knows);

WITH busy AS (SELECT a, count(*) AS n FROM knows GROUP BY a) SELECT x.a, y.n FROM busy x JOIN busy y ON x.a = y.a + 1;

WITH RECURSIVE reached (id) AS (SELECT id FROM person WHERE id % 2 = 0 UNION SELECT b FROM reached JOIN knows ON a = id)
SELECT count(*) FROM reached;

WITH RECURSIVE thread (id, path) AS (
    SELECT id, '' FROM post WHERE reply IS NULL
    UNION ALL
    SELECT post.id, path || '/' || post.id FROM thread JOIN post ON reply = thread.id
)
SELECT max(path), count(*) FROM thread;

WITH RECURSIVE tour (id, stops) AS (SELECT 0, '' UNION ALL SELECT tour.id + 1, name FROM tour JOIN city ON code = 'c' || id % 7)
SELECT id, stops FROM tour WHERE id > 6 LIMIT 2;

SELECT x, CASE WHEN x > 1 THEN y ELSE 'none' END, coalesce(1 / nullif(x, 1), 0) FROM (VALUES (1, 'a'), (2, 'b')) v (x, y);

SELECT count(*), max(p.body) FROM person a JOIN post p ON p.id BETWEEN a.id AND a.id + 2 AND p.price > a.score;

SELECT count(*) FROM person a JOIN person b ON a.city = b.city AND a.name < b.name AND abs(a.id - b.id) < 30;

SELECT sum((SELECT max(price) FROM post WHERE post.id < person.id * 4)) FROM person;

SELECT count(*), min(k.since) FROM post ASOF JOIN knows k ON k.a = post.author AND k.b <= post.id;

SELECT count(*) FROM person JOIN knows ON id IN (a, b) LEFT JOIN city ON code = city OR city.name = person.name WHERE id = 2 OR id > 9;

SELECT count(*) FROM knows x JOIN knows y ON y.a = x.b JOIN knows z ON z.a = y.b AND z.b = x.a WHERE x.a = 3 OR x.b = 4 OR x.b > 9;

SELECT table_name, column_name, data_type FROM information_schema.columns;

SELECT * FROM suggest_joins();

PRAGMA integrity_check;

WITH t AS (SELECT author, shown, count(*) AS posts FROM post GROUP BY author, shown)
SELECT count(*), sum(x.posts - y.posts) FROM t x JOIN t y USING (author) WHERE x.shown = true AND y.shown = false;

SELECT count(*) FROM (SELECT a, count(*) AS n FROM knows GROUP BY a) x
WHERE n >= (SELECT avg(n) FROM (SELECT a, count(*) AS n FROM knows GROUP BY a) y);

SELECT avg(x.a), avg(y.b), max(y.since) FROM knows x JOIN knows y ON x.a % 2 = y.a % 2;

SELECT lower(city.name), count(*), sum(b) FROM knows JOIN person ON id = a JOIN city ON code = city GROUP BY 1;

-- Lists, structures, JSON and functions that give rows.
SELECT city, array_agg(DISTINCT id % 5), json_agg(name ORDER BY id) FROM person GROUP BY city;

SELECT id, word, place FROM person, unnest(string_to_array(name, ' ')) WITH ORDINALITY AS u (word, place);

SELECT id, ARRAY(SELECT e + 1 FROM unnest([id, 2] || 3) e ORDER BY 1), {'n': name}, (MAP {id: born})[id] FROM person;

SELECT p.id, q.id FROM (SELECT id, [id + 1, id + 1, 4] AS ids FROM person) p JOIN person q ON q.id = ANY (p.ids);

SELECT id, key, value FROM person, jsonb_each(to_jsonb(person) || '{"more": [1]}') WHERE id < 40;

SELECT generate_series(1, id % 3), regexp_split_to_array(name, 'a') @> ['n'] FROM person;

WITH RECURSIVE walk (id) AS (SELECT 0 UNION ALL SELECT (id + 3) % 7 FROM walk) CYCLE id SET looped USING path FROM walk;

WITH RECURSIVE best (k, n) USING KEY (k) AS (SELECT id % 4, 0 FROM person UNION SELECT k, n + 1 FROM best WHERE n < 2) FROM best;

PIVOT (SELECT city, id % 2 AS odd, score FROM person) ON odd USING max(score);

SELECT a, since AT TIME ZONE 'Europe/Vienna' FROM knows;

-- Graphs.
FROM GRAPH_TABLE (map MATCH p = TRAIL (a WHERE a.id < 3)-[e]-(b)->(c) COLUMNS (a.name, e.*, vertices(p)));

FROM GRAPH_TABLE (map MATCH p = ANY SHORTEST (a WHERE a.id < 14)-[e WHERE e.minutes > 0]-*(b) COLUMNS (a, b.name, path_length(p)));

SELECT x, n FROM (VALUES (1, 6), (1, 7), (2, 3), (2, 3)) q (x, y)
LEFT JOIN GRAPH_TABLE (map MATCH ANY CHEAPEST (a)-[e COST e.minutes / 2.0]-*(b) COLUMNS (a.id AS s, b.id AS t, sum(e.minutes / 2.0) AS n))
ON s = x AND t = y;

FROM GRAPH_TABLE (map MATCH p = ALL SHORTEST (a WHERE a.id IN (1, 2))-[e]-+(b WHERE b.id IN (1, 5)) COLUMNS (edges(p), max(e.minutes)));

FROM GRAPH_TABLE (map MATCH p = SHORTEST 3 ACYCLIC (a WHERE a.id = 1)-{2,5}(b WHERE b.id = 3) COLUMNS (path_length(p)));

SELECT most, p FROM (VALUES (2), (3), (3)) q (most),
GRAPH_TABLE (map MATCH p = SIMPLE (a WHERE a.id = 2)(()-[e WHERE e.minutes <= most]->(y WHERE y.id IN (SELECT s FROM leg))){1,3}(b) COLUMNS (p));

SELECT id, round(rank, 6) FROM pagerank('map', weight := 'minutes', sources := [1], iterations := 3);

FROM weak_components('map') JOIN strong_components('map') s USING (id) JOIN core_numbers('map') USING (id);

FROM clustering_coefficients('map', directed := true) JOIN betweenness('map', samples := 3, directed := false) USING (id);

FROM louvain('map') JOIN label_propagation('map', iterations := 2) l USING (id);

FROM suggest_graph();

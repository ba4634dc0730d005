-- Run after dump.sql. The release's own shell wrote that, and with -csv the answers to these in answers.csv.
FROM city ORDER BY ALL;
FROM person ORDER BY ALL;
FROM knows ORDER BY ALL;
FROM post ORDER BY ALL;
FROM room ORDER BY ALL;
FROM visit ORDER BY ALL;
FROM "odd ""name""" ORDER BY ALL;
FROM scratch;
FROM friends ORDER BY ALL;
FROM totals ORDER BY ALL;
FROM chain ORDER BY ALL;
SELECT child_table, child_columns, parent_table, dangling_rows, indices FROM graindb_joins() ORDER BY ALL;
-- Defaults, checks and the actions of foreign keys.
INSERT INTO sale (id) VALUES (3);
UPDATE city SET code = 'moved' WHERE code = 'c0';
DELETE FROM person WHERE id = 2;
FROM sale ORDER BY ALL;
SELECT id, city, (SELECT count(*) FROM post) AS posts FROM person ORDER BY ALL;
DROP INDEX tickets, prices, forward, backward, by_room;
ALTER TABLE sale DROP CONSTRAINT in_season, DROP CONSTRAINT once;
PRAGMA integrity_check;

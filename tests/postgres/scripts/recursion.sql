CREATE TABLE edge AS SELECT DISTINCT i AS source, j AS target FROM g WHERE id < 25;
WITH RECURSIVE walk (node, visited) AS (SELECT 1, ARRAY[1] UNION ALL SELECT target, visited || target FROM walk JOIN edge ON source = node WHERE target <> ALL (visited)) SELECT * FROM walk;
WITH RECURSIVE walk (node) AS (SELECT 1 UNION ALL SELECT target FROM walk w JOIN edge ON source = w.node) CYCLE node SET looped USING path SELECT * FROM walk;
WITH RECURSIVE walk AS (SELECT * FROM edge WHERE source = 2 UNION SELECT e.* FROM edge e, walk WHERE e.source = walk.target AND e.target < 3) CYCLE source, target SET mark TO 'y' DEFAULT 'n' USING path SELECT * FROM walk;
WITH RECURSIVE walk (node, hops) AS (SELECT 1, 0 UNION ALL SELECT target, hops + 1 FROM walk JOIN edge ON source = node WHERE hops < 3) SEARCH DEPTH FIRST BY node SET place SELECT * FROM walk ORDER BY place;
WITH RECURSIVE walk (node) AS (SELECT 1 UNION ALL SELECT target FROM walk JOIN edge ON source = node) SEARCH BREADTH FIRST BY node SET place CYCLE node SET looped USING path SELECT * FROM walk ORDER BY place, path;
WITH RECURSIVE same (n) AS (SELECT 1 UNION ALL SELECT * FROM same) CYCLE n SET looped USING path SELECT * FROM same;
WITH RECURSIVE walk (node) AS (SELECT 1 UNION ALL SELECT node FROM walk) CYCLE nothing SET looped USING path SELECT * FROM walk; -- fails
WITH RECURSIVE walk (node) AS (SELECT 1 UNION ALL SELECT node FROM walk) CYCLE node SET node USING path SELECT * FROM walk; -- fails
WITH RECURSIVE plain (n) AS (SELECT 1) CYCLE n SET looped USING path SELECT * FROM plain; -- fails

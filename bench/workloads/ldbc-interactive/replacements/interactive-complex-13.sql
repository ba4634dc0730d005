-- LDBC's own query lists every path, for which DuckDB runs out of memory.
-- The length of the shortest friendship path between two persons, or -1 if it exceeds 5.
with recursive reached(personid, distance) as (
    select p_personid, 0 from person where p_personid = :person1Id
  union
    select k_person2id, distance + 1
    from reached, knows
    where k_person1id = personid and personid <> :person2Id and distance < 5
)
select coalesce(min(distance), -1) as shortestPathLength
from reached
where personid = :person2Id;

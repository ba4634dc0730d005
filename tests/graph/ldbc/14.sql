-- All the shortest chains, weighed by the replies between neighbours: 1 for one to a post, and 0.5 to a comment.
WITH step AS (
    SELECT people, place, people[place] AS one, people[place + 1] AS other
    FROM GRAPH_TABLE (social
        MATCH p = ALL SHORTEST (a WHERE a.p_personid = :person1Id)-[IS knows]->*(b WHERE b.p_personid = :person2Id)
        COLUMNS (vertices(p) AS people, path_length(p) AS hops)),
        generate_series(1, hops) AS place
)
SELECT array_agg([one, other] ORDER BY place) AS path,
       sum((SELECT coalesce(sum(CASE WHEN said.m_c_replyof IS NULL THEN 1 ELSE 0.5 END), 0)
            FROM message said JOIN message reply ON reply.m_c_replyof = said.m_messageid
            WHERE (said.m_creatorid, reply.m_creatorid) IN ((one, other), (other, one)))) AS weight
FROM step
GROUP BY people
ORDER BY weight DESC;

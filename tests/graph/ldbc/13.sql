-- The length of the shortest chain of friends between two people, or -1.
SELECT coalesce(max(hops), -1)
FROM GRAPH_TABLE (social
    MATCH p = ANY SHORTEST (a WHERE a.p_personid = :person1Id)-[IS knows]->*(b WHERE b.p_personid = :person2Id)
    COLUMNS (path_length(p) AS hops));

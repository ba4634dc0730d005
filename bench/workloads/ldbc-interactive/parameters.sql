-- Five alternative bindings for the queries' parameters. Runs on the loaded data.
--
-- Persons have about the median friend count and a typical number of two-step paths; those
-- for whom no query is empty come first. Names and the month are ones that occur among the
-- person's friends or their friends.
WITH dates AS (
    SELECT date_trunc('day', quantile_disc(m_creationdate, 0.9))::TIMESTAMP AS maxDate,
           date_trunc('day', quantile_disc(m_creationdate, 0.6))::TIMESTAMP AS startDate,
           30 AS durationDays,
           (SELECT date_trunc('day', quantile_disc(fp_joindate, 0.9))::TIMESTAMP
            FROM forum_person) AS minDate
    FROM message
), degree AS (
    SELECT k_person1id AS id, count(*) AS friends FROM knows GROUP BY 1
), middling AS (
    SELECT d.id, sum(f.friends) AS paths
    FROM degree d JOIN knows ON k_person1id = d.id JOIN degree f ON f.id = k_person2id
    WHERE d.friends BETWEEN (SELECT quantile_disc(friends, 0.45) FROM degree)
                        AND (SELECT quantile_disc(friends, 0.6) FROM degree)
    GROUP BY 1
), candidate AS (
    SELECT id FROM middling
    QUALIFY row_number() OVER (ORDER BY paths, id) - count(*) OVER () / 2 BETWEEN -19 AND 20
), circle AS (
    SELECT id, k2.k_person2id AS other,
           EXISTS (SELECT * FROM knows
                   WHERE k_person1id = id AND k_person2id = k2.k_person2id) AS is_friend
    FROM candidate
    JOIN knows k1 ON k1.k_person1id = id
    JOIN knows k2 ON k2.k_person1id = k1.k_person2id AND k2.k_person2id <> id
    UNION
    SELECT id, k_person2id, true FROM candidate JOIN knows ON k_person1id = id
), first_names AS (
    SELECT id, p_firstname AS name FROM circle JOIN person ON p_personid = other
    GROUP BY 1, 2
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY count(*) DESC, p_firstname) = 1
), months AS (
    -- IC10 looks for birthdays from the 21st of the month to the 21st of the next.
    SELECT id, month(p_birthday - 20) AS number
    FROM circle JOIN person ON p_personid = other
    WHERE NOT is_friend
    GROUP BY 1, 2
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY count(*) DESC, number) = 1
), trip AS (
    SELECT DISTINCT m_creatorid AS traveller, country.pl_name AS name
    FROM dates, message
    JOIN place country ON country.pl_placeid = m_locationid
    JOIN person ON p_personid = m_creatorid
    JOIN place home ON home.pl_placeid = p_placeid
    WHERE home.pl_containerplaceid <> m_locationid
      AND m_creationdate >= startDate AND m_creationdate < startDate + INTERVAL '1 day' * durationDays
), countries AS (
    SELECT id, x.name AS x, y.name AS y
    FROM circle
    JOIN trip x ON x.traveller = other
    JOIN trip y ON y.traveller = other AND x.name < y.name
    GROUP BY 1, 2, 3
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY count(*) DESC, x.name, y.name) = 1
), post_tag AS (
    SELECT m_messageid, m_creatorid, m_creationdate, mt_tagid,
           count(*) OVER (PARTITION BY m_messageid) AS tags_on_post
    FROM message JOIN message_tag ON mt_messageid = m_messageid
    WHERE m_c_replyof IS NULL
), tags AS (
    SELECT id, t_name AS name
    FROM circle JOIN post_tag ON m_creatorid = other JOIN tag ON t_tagid = mt_tagid
    WHERE tags_on_post > 1
    GROUP BY 1, 2
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY count(*) DESC, t_name) = 1
), tag_classes AS (
    SELECT id, tc_name AS name
    FROM circle
    JOIN message reply ON reply.m_creatorid = other
    JOIN post_tag ON post_tag.m_messageid = reply.m_c_replyof
    JOIN tag ON t_tagid = mt_tagid
    JOIN tagclass ON tc_tagclassid = t_tagclassid
    WHERE is_friend
    GROUP BY 1, 2
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY count(*) DESC, tc_name) = 1
), work_countries AS (
    SELECT id, pl_name AS name
    FROM circle
    JOIN person_company ON pc_personid = other
    JOIN organisation ON o_organisationid = pc_organisationid
    JOIN place ON pl_placeid = o_placeid
    WHERE pc_workfrom < 2010
    GROUP BY 1, 2
    QUALIFY row_number() OVER (PARTITION BY id ORDER BY count(*) DESC, pl_name) = 1
), new_topics AS (
    SELECT id FROM dates, circle JOIN post_tag ON m_creatorid = other
    WHERE is_friend
    GROUP BY id, mt_tagid, startDate, durationDays
    HAVING min(m_creationdate) >= startDate
       AND min(m_creationdate) < startDate + INTERVAL '1 day' * durationDays
), chosen AS (
    SELECT id, n.name AS firstName, m.number AS month, coalesce(c.x, 'India') AS countryXName,
           coalesce(c.y, 'China') AS countryYName, coalesce(t.name, 'Rumi') AS tagName,
           coalesce(tc.name, 'Person') AS tagClassName, coalesce(w.name, 'China') AS countryName,
           row_number() OVER (ORDER BY
               (c.x IS NULL)::INTEGER + (t.name IS NULL)::INTEGER + (tc.name IS NULL)::INTEGER
               + (id NOT IN (SELECT id FROM new_topics))::INTEGER
               + (id NOT IN (SELECT m_creatorid FROM message
                             JOIN likes ON l_messageid = m_messageid))::INTEGER
               + (id NOT IN (SELECT parent.m_creatorid FROM message parent JOIN message reply
                             ON reply.m_c_replyof = parent.m_messageid))::INTEGER,
               id) AS binding
    FROM first_names n
    JOIN months m USING (id)
    LEFT JOIN countries c USING (id)
    LEFT JOIN tags t USING (id)
    LEFT JOIN tag_classes tc USING (id)
    LEFT JOIN work_countries w USING (id)
), replies AS (
    -- Comments that have two replies: the middle one of each fifth of them.
    SELECT binding, quantile_disc(m_messageid, 0.5) AS messageId
    FROM (SELECT m_messageid, ntile(5) OVER (ORDER BY m_messageid) AS binding
          FROM message
          WHERE m_c_replyof IS NOT NULL
            AND m_messageid IN (SELECT m_c_replyof FROM message GROUP BY 1 HAVING count(*) = 2))
    GROUP BY 1
)
SELECT c.id AS personId, messageId, c.id AS person1Id, other.id AS person2Id,
       c.firstName, c.month, c.countryXName, c.countryYName, c.tagName, c.tagClassName,
       c.countryName, 2010 AS workFromYear, maxDate, startDate, durationDays, minDate
FROM chosen c
JOIN chosen other ON other.binding = c.binding + 5
JOIN replies r ON r.binding = c.binding, dates
ORDER BY c.binding;

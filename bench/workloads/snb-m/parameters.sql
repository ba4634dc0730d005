-- Five alternative bindings for the queries' parameters. Runs on the loaded data.
--
-- Persons have about the 30th percentile of friend counts and a typical number of two-step
-- paths. Each name is the paper's (Rahul, India and China, Rumi) when the person's friends
-- match it, and otherwise the commonest name that they do match. Persons for whom no query
-- is empty come first, then those who keep most of the paper's names.
WITH dates AS (
    SELECT date_trunc('second', quantile_disc(creation_date, 0.35)) AS start_date,
           date_trunc('second', quantile_disc(creation_date, 0.8)) AS ic2_date,
           date_trunc('second', quantile_disc(creation_date, 0.9)) AS ic9_date,
           (SELECT date_trunc('second', quantile_disc(join_date, 0.95))
            FROM forum_person) AS join_date
    FROM comment
), degree AS (
    SELECT person1_id AS id, count(*) AS friends FROM knows GROUP BY 1
), modest AS (
    -- The tenth of all persons (but at least 80) nearest the percentile.
    SELECT id
    FROM (SELECT id, percent_rank() OVER (ORDER BY friends, id) AS share FROM degree)
    QUALIFY row_number() OVER (ORDER BY abs(share - 0.3), id)
            <= greatest(count(*) OVER () / 10, 80)
), candidate AS (
    -- Of those, the half (but from 60 to 500) nearest the median number of two-step paths.
    SELECT id
    FROM (SELECT m.id, percent_rank() OVER (ORDER BY sum(f.friends), m.id) AS share
          FROM modest m JOIN knows k ON k.person1_id = m.id JOIN degree f ON f.id = k.person2_id
          GROUP BY m.id)
    QUALIFY row_number() OVER (ORDER BY abs(share - 0.5), id)
            <= least(greatest(count(*) OVER () / 2, 60), 500)
), friend AS (
    SELECT c.id, k.person2_id AS friend_id FROM candidate c JOIN knows k ON k.person1_id = c.id
), first_names AS (
    SELECT f.id, first(first_name ORDER BY first_name <> 'Rahul', uses DESC, first_name) AS name
    FROM friend f
    JOIN (SELECT id, first_name, count(*) OVER (PARTITION BY first_name) AS uses FROM person) p
      ON p.id = f.friend_id
    GROUP BY 1
), visit AS (
    SELECT c.creator_id, pl.name, sum(count(*)) OVER (PARTITION BY pl.name) AS uses
    FROM comment c JOIN place pl ON pl.id = c.place_id
    WHERE c.creation_date >= (SELECT start_date FROM dates)
    GROUP BY 1, 2
), countries AS (
    -- The same country twice is the last resort, for tiny data.
    SELECT f.id, x.name AS x, y.name AS y
    FROM friend f
    JOIN visit x ON x.creator_id = f.friend_id
    JOIN visit y ON y.creator_id = f.friend_id
    QUALIFY row_number() OVER (
        PARTITION BY f.id
        ORDER BY x.name <> 'India' OR y.name <> 'China', x.name = y.name,
                 x.uses + y.uses DESC, x.name, y.name) = 1
), tags AS (
    SELECT f.id, first(t.name ORDER BY t.name <> 'Rumi', pt.uses DESC, t.name) AS name
    FROM friend f
    JOIN post ps ON ps.creator_id = f.friend_id
    JOIN (SELECT *, count(*) OVER (PARTITION BY tag_id) AS uses,
                    count(*) OVER (PARTITION BY post_id) AS tags_on_post
          FROM post_tag) pt ON pt.post_id = ps.id
    JOIN tag t ON t.id = pt.tag_id
    WHERE pt.tags_on_post > 1
    GROUP BY 1
), work_countries AS (
    SELECT f.id, first(name ORDER BY name <> 'China', uses DESC, name) AS name
    FROM friend f
    JOIN (SELECT pc.person_id, pl.name, count(*) OVER (PARTITION BY pl.name) AS uses
          FROM person_company pc
          JOIN organisation o ON o.id = pc.organisation_id
          JOIN place pl ON pl.id = o.place_id) job ON job.person_id = f.friend_id
    GROUP BY 1
), chosen AS (
    SELECT c.id, n.name AS first_name, coalesce(v.x, 'India') AS country_x,
           coalesce(v.y, 'China') AS country_y, coalesce(t.name, 'Rumi') AS tag,
           coalesce(w.name, 'China') AS work_country,
           row_number() OVER (ORDER BY
               (v.x IS NULL)::INTEGER + (t.name IS NULL)::INTEGER + (w.name IS NULL)::INTEGER
               + (c.id NOT IN (SELECT creator_id FROM comment
                               WHERE parent_post_id IS NOT NULL))::INTEGER
               + (c.id NOT IN (SELECT m.creator_id FROM comment m
                               JOIN likes_comment l ON l.comment_id = m.id))::INTEGER
               + (c.id NOT IN (SELECT ps.creator_id FROM post ps
                               JOIN comment m ON m.parent_post_id = ps.id))::INTEGER
               + (c.id NOT IN (SELECT f.id FROM friend f
                               JOIN forum_person fp ON fp.person_id = f.friend_id
                               JOIN post ps ON ps.forum_id = fp.forum_id
                               WHERE fp.join_date >= (SELECT join_date FROM dates)))::INTEGER,
               v.x = v.y,
               (n.name = 'Rahul')::INTEGER + (v.x = 'India' AND v.y = 'China')::INTEGER
               + (t.name = 'Rumi')::INTEGER + (w.name = 'China')::INTEGER DESC NULLS LAST,
               c.id) AS binding
    FROM candidate c
    JOIN first_names n USING (id)
    LEFT JOIN countries v USING (id)
    LEFT JOIN tags t USING (id)
    LEFT JOIN work_countries w USING (id)
), replies AS (
    -- Replies to a post that have two replies themselves: the middle one of each fifth of them.
    SELECT binding, quantile_disc(id, 0.5) AS comment
    FROM (SELECT id, ntile(5) OVER (ORDER BY id) AS binding
          FROM comment
          WHERE parent_post_id IS NOT NULL
            AND id IN (SELECT parent_comment_id FROM comment GROUP BY 1 HAVING count(*) = 2))
    GROUP BY 1
)
SELECT id AS person, comment, first_name, country_x, country_y, work_country,
       tag, start_date, ic2_date, ic9_date, join_date
FROM chosen JOIN replies USING (binding), dates
ORDER BY binding;

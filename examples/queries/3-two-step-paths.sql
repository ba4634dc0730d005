-- How many paths of two steps does the whole graph have?
SELECT count(*) AS paths
FROM follows first_hop
JOIN follows second_hop ON second_hop.follower_id = first_hop.followed_id;

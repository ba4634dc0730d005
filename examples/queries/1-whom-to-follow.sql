-- Who is reached most often from one person, three steps away?
SELECT suggested.name, count(*) AS paths
FROM person me
JOIN follows first_hop ON first_hop.follower_id = me.id
JOIN follows second_hop ON second_hop.follower_id = first_hop.followed_id
JOIN follows third_hop ON third_hop.follower_id = second_hop.followed_id
JOIN person suggested ON suggested.id = third_hop.followed_id
WHERE me.id = 4242
GROUP BY suggested.name
ORDER BY paths DESC, suggested.name
LIMIT 5;

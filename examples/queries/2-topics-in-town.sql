-- Which topics are liked by the people whom one town's young residents follow?
SELECT post.topic, count(*) AS like_count
FROM city
JOIN person resident ON resident.city_id = city.id
JOIN follows ON follows.follower_id = resident.id
JOIN likes ON likes.person_id = follows.followed_id
JOIN post ON post.id = likes.post_id
WHERE city.name = 'City 701' AND resident.born >= 2000
GROUP BY post.topic
ORDER BY like_count DESC, post.topic
LIMIT 5;

-- A cycle: how many likes come from a follower of the post's author?
SELECT count(*) AS like_count
FROM likes
JOIN post ON post.id = likes.post_id
JOIN follows ON follows.follower_id = likes.person_id AND follows.followed_id = post.author_id;

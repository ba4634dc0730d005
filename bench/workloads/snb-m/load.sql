-- Run with the data folder as the working directory.
COPY place FROM 'static/place_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY organisation FROM 'static/organisation_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY tagclass FROM 'static/tagclass_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY tag FROM 'static/tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY person FROM 'dynamic/person_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY forum FROM 'dynamic/forum_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY forum_person FROM 'dynamic/forum_hasMember_person_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY forum_tag FROM 'dynamic/forum_hasTag_tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY person_tag FROM 'dynamic/person_hasInterest_tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY person_company FROM 'dynamic/person_workAt_organisation_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY person_university FROM 'dynamic/person_studyAt_organisation_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY person_email FROM 'dynamic/person_email_emailaddress_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY person_language FROM 'dynamic/person_speaks_language_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY post FROM 'dynamic/post_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY comment FROM 'dynamic/comment_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY post_tag FROM 'dynamic/post_hasTag_tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY comment_tag FROM 'dynamic/comment_hasTag_tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY likes_post FROM 'dynamic/person_likes_post_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY likes_comment FROM 'dynamic/person_likes_comment_[0-9]*.csv' (DELIMITER '|', HEADER);

-- The file lists each friendship once; the table holds both directions.
COPY knows (person1_id, person2_id, creation_date)
FROM 'dynamic/person_knows_person_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY knows (person2_id, person1_id, creation_date)
FROM 'dynamic/person_knows_person_[0-9]*.csv' (DELIMITER '|', HEADER);

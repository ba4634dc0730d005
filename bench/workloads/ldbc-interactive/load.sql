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
COPY message_tag FROM 'dynamic/post_hasTag_tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY message_tag FROM 'dynamic/comment_hasTag_tag_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY likes FROM 'dynamic/person_likes_post_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY likes FROM 'dynamic/person_likes_comment_[0-9]*.csv' (DELIMITER '|', HEADER);

-- The file lists each friendship once; the table holds both directions.
COPY knows (k_person1id, k_person2id, k_creationdate)
FROM 'dynamic/person_knows_person_[0-9]*.csv' (DELIMITER '|', HEADER);
COPY knows (k_person2id, k_person1id, k_creationdate)
FROM 'dynamic/person_knows_person_[0-9]*.csv' (DELIMITER '|', HEADER);

-- Posts are the messages whose m_c_replyof is NULL.
COPY message (m_messageid, m_ps_imagefile, m_creationdate, m_locationip, m_browserused,
              m_ps_language, m_content, m_length, m_creatorid, m_ps_forumid, m_locationid)
FROM 'dynamic/post_[0-9]*.csv' (DELIMITER '|', HEADER);

-- Comments pass through a staging table, which merges their two parent columns.
CREATE TABLE comment (
    m_messageid BIGINT NOT NULL,
    m_creationdate TIMESTAMP NOT NULL,
    m_locationip VARCHAR NOT NULL,
    m_browserused VARCHAR NOT NULL,
    m_content VARCHAR,
    m_length INTEGER NOT NULL,
    m_creatorid BIGINT NOT NULL,
    m_locationid BIGINT NOT NULL,
    m_replyof_post BIGINT,
    m_replyof_comment BIGINT
);
COPY comment FROM 'dynamic/comment_[0-9]*.csv' (DELIMITER '|', HEADER);
INSERT INTO message (m_messageid, m_creationdate, m_locationip, m_browserused, m_content,
                     m_length, m_creatorid, m_locationid, m_c_replyof)
SELECT m_messageid, m_creationdate, m_locationip, m_browserused, m_content,
       m_length, m_creatorid, m_locationid, coalesce(m_replyof_post, m_replyof_comment)
FROM comment;
DROP TABLE comment;

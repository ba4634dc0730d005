-- The schema of the SQL reference implementation of LDBC SNB Interactive v1, with primary keys.
-- Names come from github.com/ldbc/ldbc_snb_interactive_v1_impls, copyright Linked Data Benchmark
-- Council, Apache License 2.0.

CREATE TABLE place (
    pl_placeid BIGINT PRIMARY KEY,
    pl_name VARCHAR NOT NULL,
    pl_url VARCHAR NOT NULL,
    pl_type VARCHAR NOT NULL,
    pl_containerplaceid BIGINT
);

CREATE TABLE organisation (
    o_organisationid BIGINT PRIMARY KEY,
    o_type VARCHAR NOT NULL,
    o_name VARCHAR NOT NULL,
    o_url VARCHAR NOT NULL,
    o_placeid BIGINT NOT NULL
);

CREATE TABLE tagclass (
    tc_tagclassid BIGINT PRIMARY KEY,
    tc_name VARCHAR NOT NULL,
    tc_url VARCHAR NOT NULL,
    tc_subclassoftagclassid BIGINT
);

CREATE TABLE tag (
    t_tagid BIGINT PRIMARY KEY,
    t_name VARCHAR NOT NULL,
    t_url VARCHAR NOT NULL,
    t_tagclassid BIGINT NOT NULL
);

CREATE TABLE person (
    p_personid BIGINT PRIMARY KEY,
    p_firstname VARCHAR NOT NULL,
    p_lastname VARCHAR NOT NULL,
    p_gender VARCHAR NOT NULL,
    p_birthday DATE NOT NULL,
    p_creationdate TIMESTAMP NOT NULL,
    p_locationip VARCHAR NOT NULL,
    p_browserused VARCHAR NOT NULL,
    p_placeid BIGINT NOT NULL
);

CREATE TABLE forum (
    f_forumid BIGINT PRIMARY KEY,
    f_title VARCHAR NOT NULL,
    f_creationdate TIMESTAMP NOT NULL,
    f_moderatorid BIGINT NOT NULL
);

CREATE TABLE message (
    m_messageid BIGINT PRIMARY KEY,
    m_ps_imagefile VARCHAR,
    m_creationdate TIMESTAMP NOT NULL,
    m_locationip VARCHAR NOT NULL,
    m_browserused VARCHAR NOT NULL,
    m_ps_language VARCHAR,
    m_content VARCHAR,
    m_length INTEGER NOT NULL,
    m_creatorid BIGINT NOT NULL,
    m_locationid BIGINT NOT NULL,
    m_ps_forumid BIGINT,
    m_c_replyof BIGINT
);

CREATE TABLE knows (
    k_person1id BIGINT NOT NULL,
    k_person2id BIGINT NOT NULL,
    k_creationdate TIMESTAMP NOT NULL
);

CREATE TABLE forum_person (
    fp_forumid BIGINT NOT NULL,
    fp_personid BIGINT NOT NULL,
    fp_joindate TIMESTAMP NOT NULL
);

CREATE TABLE forum_tag (
    ft_forumid BIGINT NOT NULL,
    ft_tagid BIGINT NOT NULL
);

CREATE TABLE message_tag (
    mt_messageid BIGINT NOT NULL,
    mt_tagid BIGINT NOT NULL
);

CREATE TABLE likes (
    l_personid BIGINT NOT NULL,
    l_messageid BIGINT NOT NULL,
    l_creationdate TIMESTAMP NOT NULL
);

CREATE TABLE person_tag (
    pt_personid BIGINT NOT NULL,
    pt_tagid BIGINT NOT NULL
);

CREATE TABLE person_company (
    pc_personid BIGINT NOT NULL,
    pc_organisationid BIGINT NOT NULL,
    pc_workfrom INTEGER NOT NULL
);

CREATE TABLE person_university (
    pu_personid BIGINT NOT NULL,
    pu_organisationid BIGINT NOT NULL,
    pu_classyear INTEGER NOT NULL
);

CREATE TABLE person_email (
    pe_personid BIGINT NOT NULL,
    pe_email VARCHAR NOT NULL
);

CREATE TABLE person_language (
    plang_personid BIGINT NOT NULL,
    plang_language VARCHAR NOT NULL
);

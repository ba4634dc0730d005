-- The merged-fk schema of LSQB, with primary keys. Names and views come from
-- github.com/ldbc/lsqb, copyright Linked Data Benchmark Council, Apache License 2.0.

CREATE TABLE Continent (
    ContinentId BIGINT PRIMARY KEY
);

CREATE TABLE Country (
    CountryId BIGINT PRIMARY KEY,
    isPartOf_ContinentId BIGINT NOT NULL
);

CREATE TABLE City (
    CityId BIGINT PRIMARY KEY,
    isPartOf_CountryId BIGINT NOT NULL
);

CREATE TABLE Company (
    CompanyId BIGINT PRIMARY KEY,
    isLocatedIn_CountryId BIGINT NOT NULL
);

CREATE TABLE University (
    UniversityId BIGINT PRIMARY KEY,
    isLocatedIn_CityId BIGINT NOT NULL
);

CREATE TABLE TagClass (
    TagClassId BIGINT PRIMARY KEY,
    isSubclassOf_TagClassId BIGINT
);

CREATE TABLE Tag (
    TagId BIGINT PRIMARY KEY,
    hasType_TagClassId BIGINT NOT NULL
);

CREATE TABLE Person (
    PersonId BIGINT PRIMARY KEY,
    isLocatedIn_CityId BIGINT NOT NULL
);

CREATE TABLE Forum (
    ForumId BIGINT PRIMARY KEY,
    hasModerator_PersonId BIGINT NOT NULL
);

CREATE TABLE Post (
    PostId BIGINT PRIMARY KEY,
    hasCreator_PersonId BIGINT NOT NULL,
    Forum_containerOfId BIGINT NOT NULL,
    isLocatedIn_CountryId BIGINT NOT NULL
);

CREATE TABLE Comment (
    CommentId BIGINT PRIMARY KEY,
    hasCreator_PersonId BIGINT NOT NULL,
    isLocatedIn_CountryId BIGINT NOT NULL,
    replyOf_PostId BIGINT,
    replyOf_CommentId BIGINT
);

CREATE TABLE Comment_hasTag_Tag (
    CommentId BIGINT NOT NULL,
    TagId BIGINT NOT NULL
);

CREATE TABLE Post_hasTag_Tag (
    PostId BIGINT NOT NULL,
    TagId BIGINT NOT NULL
);

CREATE TABLE Forum_hasMember_Person (
    ForumId BIGINT NOT NULL,
    PersonId BIGINT NOT NULL
);

CREATE TABLE Forum_hasTag_Tag (
    ForumId BIGINT NOT NULL,
    TagId BIGINT NOT NULL
);

CREATE TABLE Person_hasInterest_Tag (
    PersonId BIGINT NOT NULL,
    TagId BIGINT NOT NULL
);

CREATE TABLE Person_likes_Comment (
    PersonId BIGINT NOT NULL,
    CommentId BIGINT NOT NULL
);

CREATE TABLE Person_likes_Post (
    PersonId BIGINT NOT NULL,
    PostId BIGINT NOT NULL
);

CREATE TABLE Person_studyAt_University (
    PersonId BIGINT NOT NULL,
    UniversityId BIGINT NOT NULL
);

CREATE TABLE Person_workAt_Company (
    PersonId BIGINT NOT NULL,
    CompanyId BIGINT NOT NULL
);

CREATE TABLE Person_knows_Person (
    Person1Id BIGINT NOT NULL,
    Person2Id BIGINT NOT NULL
);

-- The index also holds a message's app, tags and file name, and the words that one
-- with no body, or with JSON as its body, is shown by. So it is built anew.
UPDATE meta SET indexed_seq = 0, stale = 0;
INSERT INTO search (search) VALUES ('delete-all');

-- The priority and the tags of all content up to meta.indexed_seq. It is filled
-- together with the search index, so that intake does not pay for it.
CREATE TABLE facet (
    value NOT NULL, -- a number is a priority, and a text is a tag
    seq   INTEGER NOT NULL,
    PRIMARY KEY (value, seq)
) WITHOUT ROWID;

-- The index also holds the words that a message with no body, or with JSON as its
-- body, is shown by. If it has such a message without them, it is built anew.
UPDATE meta SET indexed_seq = 0, stale = 0
WHERE EXISTS (SELECT 1 FROM content WHERE seq <= indexed_seq AND substr(body, 1, 1) IN ('', '{'));
INSERT INTO search (search) SELECT 'delete-all' FROM meta WHERE indexed_seq = 0;

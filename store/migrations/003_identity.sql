-- What is known of a key's content: see Digest. 0 is nothing yet.
ALTER TABLE receipt ADD COLUMN digest INTEGER NOT NULL DEFAULT 0;

-- A message that came under an id that another one had, and got a msgid of its own.
CREATE TABLE version (
    seq     INTEGER PRIMARY KEY,
    first   INTEGER NOT NULL, -- the seq of the message that has the id itself
    payload INTEGER NOT NULL  -- a hash of it
);
CREATE INDEX version_by_first ON version (first);
CREATE INDEX version_by_payload ON version (first, payload);

CREATE TRIGGER receipt_version AFTER DELETE ON receipt
BEGIN
    DELETE FROM version WHERE seq = old.seq;
END;

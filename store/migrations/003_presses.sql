-- The last time that each button of a message was pressed, and what came of it.
CREATE TABLE press (
    seq    INTEGER NOT NULL,
    button INTEGER NOT NULL, -- its place among the message's actions, from 0
    at     INTEGER NOT NULL,
    cause  TEXT    NOT NULL, -- of a failure, or else empty
    cure   TEXT    NOT NULL,
    detail TEXT    NOT NULL, -- such as the status of the response
    PRIMARY KEY (seq, button)
) WITHOUT ROWID;

-- Not a foreign key, which would slow the storing of messages.
CREATE TRIGGER content_delete_presses AFTER DELETE ON content
BEGIN
    DELETE FROM press WHERE seq = old.seq;
END;

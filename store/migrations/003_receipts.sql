-- What sources are told of their messages. The table receipt is another thing: the keys.

-- The sources that ask for receipts, or that did.
CREATE TABLE receipt_source (
    name         TEXT PRIMARY KEY,
    recording    INTEGER NOT NULL,
    unused_since INTEGER,                   -- when the config last asked for them; NULL while it does
    waiting      INTEGER NOT NULL DEFAULT 0 -- the sum of outgoing_receipt.size
);

-- Receipts that wait for a 2xx reply. A row holds those that differ only in
-- their msgid, since a row for each would slow a flood down.
CREATE TABLE outgoing_receipt (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    source  TEXT    NOT NULL,
    appname TEXT    NOT NULL,
    uid     TEXT    NOT NULL,
    event   TEXT    NOT NULL,
    at      INTEGER NOT NULL,
    msgids  TEXT    NOT NULL, -- a JSON array
    -- Not octet_length, which SQLite before 3.43 lacks: any sqlite3 must be able to check the file.
    size    INTEGER AS (64 + length(CAST(appname AS BLOB)) + length(CAST(uid AS BLOB)) + length(CAST(msgids AS BLOB)))
);
CREATE INDEX outgoing_receipt_by_source ON outgoing_receipt (source);
CREATE INDEX outgoing_receipt_by_uid ON outgoing_receipt (source, uid);

CREATE TRIGGER outgoing_receipt_insert AFTER INSERT ON outgoing_receipt
BEGIN
    UPDATE receipt_source SET waiting = waiting + new.size WHERE name = new.source;
END;

CREATE TRIGGER outgoing_receipt_delete AFTER DELETE ON outgoing_receipt
BEGIN
    UPDATE receipt_source SET waiting = waiting - old.size WHERE name = old.source;
END;

-- A receipt that becomes true at a time, unless something else happens first.
CREATE TABLE scheduled_receipt (
    seq   INTEGER NOT NULL,
    event TEXT    NOT NULL,
    due   INTEGER NOT NULL,
    UNIQUE (seq, event)
);
CREATE INDEX scheduled_receipt_by_due ON scheduled_receipt (event, due);

-- An ack that covers a message which was set aside does not make it delivered.
-- The row in set_aside can be gone by the time that the ack is saved.
CREATE TABLE failed_delivery (
    subscription INTEGER NOT NULL,
    seq          INTEGER NOT NULL,
    last_seq     INTEGER NOT NULL, -- a redelivery above this is a new attempt
    at           INTEGER NOT NULL,
    UNIQUE (subscription, seq)
);

-- The newest seq that the product may have been sent.
ALTER TABLE subscription ADD COLUMN sent_seq INTEGER NOT NULL DEFAULT 0;

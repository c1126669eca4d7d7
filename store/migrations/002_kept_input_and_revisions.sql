-- What a backend sent that gave no message. The input is kept, to be read again.
ALTER TABLE rejection RENAME TO old_rejection;
CREATE TABLE rejection (
    id       INTEGER PRIMARY KEY AUTOINCREMENT, -- the order of arrival
    source   TEXT    NOT NULL,
    identity BLOB    NOT NULL, -- the same for the same input
    reason   TEXT    NOT NULL,
    excerpt  TEXT    NOT NULL,
    last_at  INTEGER NOT NULL,
    count    INTEGER NOT NULL,
    size     INTEGER NOT NULL,
    envelope TEXT    NOT NULL,
    input    BLOB    NOT NULL,
    UNIQUE (source, identity)
);
CREATE INDEX rejection_sizes ON rejection (source, id, size);
-- Format 1 kept 300 bytes, and marked a cut. What it kept whole can be read again.
INSERT INTO rejection (source, identity, reason, excerpt, last_at, count, size, envelope, input)
SELECT source, randomblob(16), reason, excerpt, last_at, count, octet_length(excerpt), '',
    CAST(iif(octet_length(excerpt) > 300 OR instr(excerpt, char(65533)), '', excerpt) AS BLOB)
FROM old_rejection ORDER BY last_at, rowid;
DROP TABLE old_rejection;

-- Messages that cannot be had any more, until the user dismisses the notice.
CREATE TABLE loss (
    source  TEXT    NOT NULL,
    cause   TEXT    NOT NULL,
    from_at INTEGER NOT NULL, -- 0: not known
    to_at   INTEGER NOT NULL
);

-- The optional fields, as a JSON object: see package extra.
ALTER TABLE content ADD COLUMN extras TEXT;

-- The messages and withdrawals that share a collapse key. The last by rank and
-- seq counts. A row lives as long as its key, so a late one cannot undo it.
CREATE TABLE revision (
    seq     INTEGER PRIMARY KEY,
    channel INTEGER NOT NULL,
    key     TEXT    NOT NULL,
    rank    INTEGER NOT NULL -- when it was sent, or else the rank of the one before
);
CREATE INDEX revision_by_key ON revision (channel, key, rank);

-- receipt.state has two more values: -1 replaced or withdrawn, and -2 for the
-- word that withdraws a message or marks it read. Neither counts as listed.
DROP TRIGGER receipt_state;
CREATE TRIGGER receipt_state AFTER UPDATE OF state ON receipt
BEGIN
    UPDATE channel SET
        listed = listed + (new.state IN (0, 1)) - (old.state IN (0, 1)),
        unread = unread + (new.state = 0) - (old.state = 0)
    WHERE id = new.channel;
END;

-- What happens while a product is closed. launch is its command, as a JSON array.
ALTER TABLE subscription ADD COLUMN when_closed TEXT NOT NULL DEFAULT '';
ALTER TABLE subscription ADD COLUMN launch TEXT NOT NULL DEFAULT '';
ALTER TABLE subscription ADD COLUMN launch_off INTEGER NOT NULL DEFAULT 0; -- by the user

-- Whether a message was shown as a notification, or else why not.
CREATE TABLE announcement (
    seq     INTEGER PRIMARY KEY,
    outcome TEXT NOT NULL
);

-- A source's notes on single topics, such as the text that a broker retains.
CREATE TABLE mark (
    name  TEXT PRIMARY KEY,
    value TEXT    NOT NULL,
    at    INTEGER NOT NULL
);

-- All times are Unix seconds.

CREATE TABLE meta (
    one          INTEGER PRIMARY KEY CHECK (one = 1),
    store_id     TEXT    NOT NULL,
    last_seq     INTEGER NOT NULL, -- only rises, so no seq is reused
    indexed_seq  INTEGER NOT NULL, -- search holds all content up to here
    stale        INTEGER NOT NULL, -- how many in search have lost their content
    trusted_time INTEGER NOT NULL  -- the clock that pruning goes by
);
INSERT INTO meta VALUES (1, lower(hex(randomblob(16))), 0, 0, 0, unixepoch());

-- The part of the key that many messages share.
CREATE TABLE channel (
    id      INTEGER PRIMARY KEY,
    source  TEXT    NOT NULL,
    appname TEXT    NOT NULL,
    uid     TEXT    NOT NULL,
    listed  INTEGER NOT NULL DEFAULT 0,
    unread  INTEGER NOT NULL DEFAULT 0,
    UNIQUE (appname, uid, source)
);

-- One narrow row for each key that was seen. It outlives the content.
-- state: 0 unread, 1 read, 2 deleted but still owed, 3 only the key is left.
CREATE TABLE receipt (
    seq        INTEGER PRIMARY KEY,
    channel    INTEGER NOT NULL,
    msgid      TEXT    NOT NULL,
    first_recv INTEGER NOT NULL,
    last_recv  INTEGER NOT NULL,
    count      INTEGER NOT NULL,
    state      INTEGER NOT NULL,
    expires_at INTEGER NOT NULL, -- 0: never
    imported   INTEGER NOT NULL DEFAULT 0 -- when; the key's retention starts no earlier
);
CREATE INDEX receipt_by_channel ON receipt (channel, state);
CREATE INDEX receipt_expiring ON receipt (channel, seq) WHERE expires_at > 0 AND state < 3;

-- Finds a receipt by its key. Message ids are random, so a batch touches pages
-- all over this index: four-byte hashes keep those pages few. A match is always
-- checked against the receipt.
CREATE TABLE receipt_hash (
    hash INTEGER NOT NULL,
    seq  INTEGER NOT NULL,
    PRIMARY KEY (hash, seq)
) WITHOUT ROWID;

CREATE TABLE content (
    seq        INTEGER PRIMARY KEY,
    priority   INTEGER NOT NULL,
    markdown   INTEGER NOT NULL,
    title      TEXT    NOT NULL,
    body       TEXT    NOT NULL,
    url        TEXT,
    attachment TEXT,
    tags       TEXT, -- one a line
    payload    TEXT    NOT NULL
);

-- Trigrams of case-folded text, by seq. It only proposes candidates.
CREATE VIRTUAL TABLE search USING fts5 (
    text, content = '', columnsize = 0, detail = none,
    tokenize = 'trigram case_sensitive 1'
);

-- New rows are counted by the batch that inserts them, which is far cheaper.
CREATE TRIGGER receipt_state AFTER UPDATE OF state ON receipt
BEGIN
    UPDATE channel SET
        listed = listed + (new.state < 2) - (old.state < 2),
        unread = unread + (new.state = 0) - (old.state = 0)
    WHERE id = new.channel;
END;

CREATE TABLE subscription (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    appname   TEXT    NOT NULL,
    uid       TEXT    NOT NULL,
    name      TEXT    NOT NULL,
    start_seq INTEGER NOT NULL,
    acked_seq INTEGER NOT NULL,
    last_ack  INTEGER NOT NULL,
    last_seen INTEGER NOT NULL,
    UNIQUE (appname, uid, name)
);

-- The routing rule: which subscription takes which channel. Product.Takes is the same.
CREATE VIEW claim AS
SELECT s.id AS subscription, s.start_seq, s.acked_seq, c.id AS channel
FROM subscription s
JOIN channel c ON c.appname = s.appname AND (s.uid = '' OR c.uid IN ('', s.uid));

-- A message that one subscription gets again, under a new seq.
CREATE TABLE redelivery (
    seq          INTEGER PRIMARY KEY,
    subscription INTEGER NOT NULL REFERENCES subscription ON DELETE CASCADE,
    original     INTEGER NOT NULL
);
CREATE INDEX redelivery_by_original ON redelivery (original);

CREATE TABLE set_aside (
    subscription INTEGER NOT NULL REFERENCES subscription ON DELETE CASCADE,
    seq          INTEGER NOT NULL,
    reason       TEXT    NOT NULL,
    UNIQUE (seq, subscription)
);

CREATE TABLE rejection (
    source  TEXT    NOT NULL,
    reason  TEXT    NOT NULL,
    excerpt TEXT    NOT NULL,
    last_at INTEGER NOT NULL,
    count   INTEGER NOT NULL,
    UNIQUE (source, reason, excerpt)
);

CREATE TABLE traffic (
    hour      INTEGER PRIMARY KEY, -- Unix seconds / 3600
    fresh     INTEGER NOT NULL,
    repeated  INTEGER NOT NULL,
    first_seq INTEGER -- turns a time into a seq, whatever the clock did
);

-- Sources' checkpoints and the app's small things, such as the window's size.
CREATE TABLE state (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE VIEW server_msg AS
SELECT c.appname, c.uid, r.msgid, r.first_recv, r.last_recv, r.count, c.source, r.seq
FROM receipt r JOIN channel c ON c.id = r.channel;

ALTER TABLE receipt ADD COLUMN starred INTEGER NOT NULL DEFAULT 0;
CREATE INDEX receipt_starred ON receipt (seq) WHERE starred;

-- A deletion that is not complete. state: 0 it can be undone, 1 it is being undone, 2 it is final.
CREATE TABLE trash (
    id    INTEGER PRIMARY KEY AUTOINCREMENT,
    state INTEGER NOT NULL DEFAULT 0
);

-- A deleted message keeps its content while it is in a trash.
ALTER TABLE receipt ADD COLUMN trash INTEGER;
CREATE INDEX receipt_by_trash ON receipt (trash) WHERE trash NOT NULL;

-- The subscription was made while the message was in a trash, and gets it only under the new seq.
ALTER TABLE redelivery ADD COLUMN moved INTEGER NOT NULL DEFAULT 0;

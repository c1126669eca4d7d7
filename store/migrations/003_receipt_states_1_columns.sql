-- What receipt.state said in one number becomes three columns: see receipt.go.
-- state: 0 kept, 2 deleted but still owed, 3 only the key is left.
-- role: 0 the current message, 1 replaced, 2 withdrawn, 3 an update to another message.
ALTER TABLE receipt ADD COLUMN role INTEGER NOT NULL DEFAULT 0;
ALTER TABLE receipt ADD COLUMN is_read INTEGER NOT NULL DEFAULT 0;

-- The conversion changes no count, and is faster without the index.
DROP TRIGGER receipt_state;
DROP INDEX receipt_by_channel;

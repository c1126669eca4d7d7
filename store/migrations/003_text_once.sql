-- If this is 1, marks in payload stand for the title, the body and the msgid: see
-- payload.go. Rows of an earlier format stay whole.
ALTER TABLE content ADD COLUMN packed INTEGER NOT NULL DEFAULT 0;

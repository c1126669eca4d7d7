-- Unless this is 0, payload lacks its copies of the body and the title, and this
-- says where they go: see payload.go. Rows of an earlier format stay whole.
ALTER TABLE content ADD COLUMN cuts INTEGER NOT NULL DEFAULT 0;

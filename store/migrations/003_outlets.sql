-- A digest of where an outlet delivers, by which it is known under another name.
-- It is empty for a product on the pipe.
ALTER TABLE subscription ADD COLUMN outlet TEXT NOT NULL DEFAULT '';

-- The account whose connection brought the input, if its source has accounts.
ALTER TABLE rejection ADD COLUMN account TEXT NOT NULL DEFAULT '';

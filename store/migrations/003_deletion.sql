-- For a deleted message: the highest subscription id at that moment. Ids only
-- rise, so a subscription with a higher one came later, and does not get it.
ALTER TABLE receipt ADD COLUMN last_subscription INTEGER;
UPDATE receipt SET last_subscription = (SELECT coalesce(max(id), 0) FROM subscription)
WHERE channel IN (SELECT id FROM channel) AND state = 2;

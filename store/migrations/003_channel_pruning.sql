-- Rises whenever channels are pruned. Their ids can be given out again, so each
-- process that writes then forgets the ids that it has cached.
ALTER TABLE meta ADD COLUMN channel_epoch INTEGER NOT NULL DEFAULT 0;

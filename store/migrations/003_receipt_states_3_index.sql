CREATE INDEX receipt_by_channel ON receipt (channel, state, role, is_read);

-- A channel counts its kept, current messages. New rows are counted by the batch
-- that inserts them, which is far cheaper.
CREATE TRIGGER receipt_state AFTER UPDATE OF state, role, is_read ON receipt
BEGIN
    UPDATE channel SET
        listed = listed + (new.state = 0 AND new.role = 0) - (old.state = 0 AND old.role = 0),
        unread = unread + (new.state = 0 AND new.role = 0 AND NOT new.is_read) - (old.state = 0 AND old.role = 0 AND NOT old.is_read)
    WHERE id = new.channel;
END;
